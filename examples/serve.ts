// Serves the files in `public/`, beside the program, and nothing outside it:
//
//   bun build --compile examples/serve.ts --outfile serve
//   cp -r examples/public . && ./serve 8000

import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { assetPath, FsError, openRoot } from "@whence/fs";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
};
const root = openRoot(assetPath(import.meta, "public"));

function statusOf(error: unknown): number {
  if (!(error instanceof FsError)) return error instanceof URIError ? 400 : 500;
  if (error.kind === "AccessDenied") return 403;
  return ["FileNotFound", "NotDir", "BadPathName", "NameTooLong", "SymLinkLoop"].includes(
      error.kind,
    )
    ? 404
    : 500;
}

const server = createServer((request, response) => {
  try {
    const path = decodeURIComponent(request.url!.split("?")[0]!).replace(/\/$/, "/index.html")
      .slice(1);
    const body = root.readFile(path);
    response.writeHead(200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" })
      .end(body);
  } catch (error) {
    response.writeHead(statusOf(error)).end();
  }
});

server.listen(Number(process.argv[2] ?? 8000), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
