/** Turns `file:` URLs into paths, without losing bytes that are not UTF-8. */

import type { Failure } from "./failure.ts";

function invalid(reason: string): Failure {
  return { code: "EINVAL", reason };
}

export function fileUrlToBytes(url: URL, windows: boolean): Uint8Array | Failure {
  let path = url.pathname;
  if ((windows ? /%2f|%5c/i : /%2f/i).test(path)) {
    return invalid("the URL has an escaped separator");
  }
  if (windows) {
    if (!url.host && !/^\/[a-z]:/i.test(path)) {
      return invalid("the URL names neither a drive nor a host");
    }
    path = (url.host ? `//${url.host}${path}` : path.slice(1)).replaceAll("/", "\\");
  } else if (url.host) {
    return invalid("the URL names another host");
  }
  // The URL parser has escaped everything but ASCII.
  return Uint8Array.from(
    path.match(/%[\da-f]{2}|[^]/gi) ?? [],
    (token) => token.length > 1 ? parseInt(token.slice(1), 16) : token.charCodeAt(0),
  );
}
