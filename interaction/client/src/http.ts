// One HTTP request, with a limit on its time.

import { type Abortable, throwIfAborted } from "./abort.js";

export interface Answer {
  status: number;
  ok: boolean;
  /** Undefined unless the body is JSON. */
  json: unknown;
}

interface Options extends Abortable {
  /** In milliseconds. */
  patience: number;
  /** Makes it a POST. */
  body?: object | undefined;
  cache?: RequestCache;
  /** The error for a server that gives no whole answer. */
  unanswered(cause: string): Error;
}

export async function fetchJson(url: URL | string, options: Options): Promise<Answer> {
  const { body, cache, signal, patience, unanswered } = options;
  throwIfAborted(signal);
  const request = new AbortController();
  const stop = () => request.abort();
  const timer = setTimeout(stop, patience);
  signal?.addEventListener("abort", stop);
  const post = body && {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  };
  let response: Response | undefined;
  try {
    response = await fetch(url, { ...post, cache, signal: request.signal });
    return { status: response.status, ok: response.ok, json: parsed(await response.text()) };
  } catch {
    throwIfAborted(signal);
    throw unanswered(response ? "broke off its answer" : "does not answer");
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", stop);
  }
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
