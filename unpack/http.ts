/** Fetches one URL. It asks a busy server again, and gives up on a silent one. */

import { isSandboxRefusal } from "../backends/permissions.ts";
import { cacheError } from "./cache_place.ts";

/** How long a server may send nothing. */
const STALL_MS = 30_000;
/** The statuses by which a server says that it may do better soon. */
const BUSY = [429, 502, 503, 504];
/** The pause before each retry, unless the server names one. */
const RETRY_PAUSES_MS = [250, 1000, 4000];
/** A program that is starting should fail, rather than wait for longer than this. */
const LONGEST_PAUSE_MS = 30_000;

interface Answer {
  readonly status: number;
  readonly retryAfter: string | null;
  /** It ends once it is longer than the limit. */
  readonly body: Uint8Array;
}

export function failedDownload(url: string, why: string): Error {
  return cacheError("EIO", `${url} ${why}`);
}

/** @param onProgress Is called whenever the server has sent something. */
async function read(
  url: string,
  limit: number,
  signal: AbortSignal,
  onProgress: () => void,
): Promise<Answer> {
  // A request that accepts HTML may get a page about the file.
  const response = await fetch(url, { headers: { accept: "*/*" }, signal });
  const reader = response.body?.getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; reader && response.status === 200 && size <= limit;) {
    onProgress();
    const { done, value } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.length;
  }
  await reader?.cancel();
  // The response must be in use until here. Once Deno has collected it, an abort no longer ends a read.
  const { status, headers } = response;
  const { Buffer } = process.getBuiltinModule("node:buffer");
  return { status, retryAfter: headers.get("retry-after"), body: Buffer.concat(chunks) };
}

async function askOnce(url: string, limit: number, signal: AbortSignal): Promise<Answer> {
  signal.throwIfAborted();
  // Each request has a signal of its own, as Node 20's `fetch` leaves its listener on the one given.
  const request = new AbortController();
  const abort = (): void => request.abort();
  signal.addEventListener("abort", abort);
  let timer = setTimeout(abort, STALL_MS);
  function restartTimer(): void {
    clearTimeout(timer);
    timer = setTimeout(abort, STALL_MS);
  }
  try {
    return await read(url, limit, request.signal, restartTimer);
  } catch (error) {
    signal.throwIfAborted();
    if (isSandboxRefusal(error)) throw error;
    if (request.signal.aborted) {
      throw failedDownload(url, `sent nothing for ${STALL_MS / 1000} seconds`);
    }
    const { message, cause } = error as { message: string; cause?: { message?: string } };
    throw failedDownload(url, `could not be read: ${cause?.message ?? message}`);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", abort);
  }
}

/** `Retry-After` is a number of seconds, or a date. */
function pauseAskedFor({ retryAfter }: Answer): number | undefined {
  if (!retryAfter) return undefined;
  if (/^\d+$/.test(retryAfter)) return Number(retryAfter) * 1000;
  const date = Date.parse(retryAfter);
  return Number.isNaN(date) ? undefined : Math.max(date - Date.now(), 0);
}

async function askWithRetries(url: string, limit: number, signal: AbortSignal): Promise<Answer> {
  let answer = await askOnce(url, limit, signal);
  for (const usualPause of RETRY_PAUSES_MS) {
    if (!BUSY.includes(answer.status)) break;
    const pause = pauseAskedFor(answer) ?? usualPause;
    if (pause > LONGEST_PAUSE_MS) {
      const seconds = Math.ceil(pause / 1000);
      throw failedDownload(
        url,
        `was answered with status ${answer.status}; try again in ${seconds} seconds`,
      );
    }
    await process.getBuiltinModule("node:timers/promises").setTimeout(pause, undefined, { signal });
    answer = await askOnce(url, limit, signal);
  }
  return answer;
}

/** The body of an answer, or `undefined` if the server has nothing there. */
export async function get(
  url: string,
  limit: number,
  signal: AbortSignal,
): Promise<Uint8Array | undefined> {
  const { status, body } = await askWithRetries(url, limit, signal);
  if (status === 404) return undefined;
  if (status !== 200) throw failedDownload(url, `was answered with status ${status}`);
  if (body.length > limit) throw failedDownload(url, `is longer than the ${limit} bytes expected`);
  return body;
}
