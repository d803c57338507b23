// Serves the files in `public/`, and nothing outside it. The directory may be beside
// this file, beside the compiled program, or embedded in it:
//
//   bun build --compile examples/serve.ts --asset examples/public --outfile serve
//   ./serve 8000 [--allow-races]

import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { findAsset, FsError, openRoot } from "@whence/fs";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
};
const OUR_FAULTS = ["SystemResources", "FileSystem", "Unsupported", "Unexpected"];

// Where a read is Unsupported, see "When to pass allowRaces" in docs/root.md.
const allowRaces = process.argv[3] === "--allow-races";
const root = openRoot(findAsset(new URL("./public", import.meta.url)), { allowRaces });

/** The start and end of the one byte range that a header asks for. HTTP lets any other be ignored. */
function rangeOf(size: number, header = ""): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d{0,15})-(\d{0,15})$/.exec(header) ?? [];
  if (!first) return last ? [Math.max(size - +last, 0), size] : undefined;
  if (!last) return [+first, size];
  return +first <= +last ? [+first, Math.min(+last + 1, size)] : undefined;
}

async function serve(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  const { method, url, headers } = request;
  if (method !== "GET" && method !== "HEAD") {
    return response.writeHead(405, { allow: "GET, HEAD" }).end();
  }
  const path = decodeURIComponent(url!.split("?")[0]!).replace(/\/$/, "/index.html").slice(1);
  using file = root.openFile(path);
  const { size, mtimeMs } = file.stat();
  const modified = new Date(mtimeMs).toUTCString();
  const isCurrent = (headers["if-range"] ?? modified) === modified;
  const range = isCurrent ? rangeOf(size, headers.range) : undefined;
  const [start, end] = range ?? [0, size];
  if (range && start >= end) {
    return response.writeHead(416, { "content-range": `bytes */${size}` }).end();
  }
  response.writeHead(range ? 206 : 200, {
    "content-type": TYPES[extname(path)] ?? "application/octet-stream",
    "content-length": end - start,
    "accept-ranges": "bytes",
    // A file that Bun has embedded has no time.
    ...mtimeMs > 0 && { "last-modified": modified },
    ...range && { "content-range": `bytes ${start}-${end - 1}/${size}` },
  });
  if (method === "HEAD") return response.end();
  await pipeline(Readable.fromWeb(file.stream({ start, end })), response);
}

const server = createServer((request, response) =>
  serve(request, response).catch((error) => {
    const isRefused = error instanceof FsError
      ? !OUR_FAULTS.includes(error.kind)
      : error instanceof URIError;
    if (!isRefused) console.error(String(error));
    if (response.headersSent) response.destroy();
    else response.writeHead(isRefused ? 404 : 500).end();
  })
);

server.listen(Number(process.argv[2] ?? 8000), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
