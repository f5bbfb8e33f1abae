export interface Gateway {
    url: string;
    /** Milliseconds to wait for one answer, retries included. */
    patience: number;
}
/** A GET, or with a body a POST. */
export declare function request<T>(gateway: Gateway, route: string, body?: object): Promise<T>;
export declare function requestOnce<T>(gateway: Gateway, route: string, body?: object): Promise<T>;
