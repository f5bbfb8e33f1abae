// Requests to a gateway: what is passing is tried again, and what is final is refused at once.

import { type Abortable, sleep } from "./abort.js";
import { ClaimsError, hasCode } from "./errors.js";
import { fetchJson } from "./http.js";

export interface Gateway extends Abortable {
  url: string;
  /** Milliseconds to wait for one answer, retries included. */
  patience: number;
}

/** A gateway hands a busy node's 429 on as a 400, so only the words tell. */
const BUSY = /too many requests|not ready/i;
/** The gateway had no sound answer from its nodes, which may have taken the request. */
const UNHEARD = /sending request error|unmarshal|observer|time(d )?out|deadline exceeded|connection/i;
/** These come as a 500, like a gateway's own faults. */
const FINAL = /not found|not allowed|insufficient|invalid|nonce/i;

/** A GET, or with a body a POST. */
export async function request<T>(gateway: Gateway, route: string, body?: object): Promise<T> {
  const giveUp = Date.now() + gateway.patience;
  for (let pause = 200; ; pause *= 2) {
    try {
      return await requestOnce<T>(gateway, route, body);
    } catch (error) {
      if (!hasCode(error, "unreachable") || Date.now() + pause > giveUp) throw error;
      await sleep(pause, gateway.signal);
    }
  }
}

export async function requestOnce<T>(gateway: Gateway, route: string, body?: object): Promise<T> {
  const url = urlOf(gateway.url, route);
  // The host alone, since a path or a query may hold an access key.
  const unreachable = (cause: string) => new ClaimsError("unreachable", `the gateway ${url.host} ${cause}`);
  const { ok, status, json } = await fetchJson(url, { ...gateway, body, unanswered: unreachable });
  const { data, error } = envelope(json);
  if (mayPass(status, error ?? "")) throw unreachable(`is busy or down (${error || status})`);
  if (error) throw new ClaimsError("rejected", `the gateway refused: ${error}`, error);
  if (!ok || error === undefined || !data) {
    const advice = url.host.includes("api.") ? `: use ${url.host.replace("api.", "gateway.")}` : "";
    throw new ClaimsError("bad-answer", `${url.host} does not answer as a MultiversX gateway${advice}`);
  }
  return data as T;
}

function mayPass(status: number, error: string): boolean {
  if (BUSY.test(error) || UNHEARD.test(error)) return true;
  // A node said yes, and the gateway could not read the rest.
  if (status === 200) return error !== "";
  if (status === 500) return !FINAL.test(error);
  return status === 408 || status === 429 || status > 500;
}

function urlOf(base: string, route: string): URL {
  if (!/^https?:\/\/[^/]/i.test(base)) {
    throw new ClaimsError("bad-value", "a gateway's URL starts with https:// or http://");
  }
  const url = new URL(base);
  const [path, query] = route.split("?");
  url.pathname = `${url.pathname.replace(/\/+$/, "")}/${path}`;
  url.search = [url.search, query].filter(Boolean).join("&");
  return url;
}

function envelope(json: unknown): { data?: unknown; error?: string } {
  const { data, error, code } = Object(json);
  return typeof error === "string" && typeof code === "string" ? { data, error } : {};
}
