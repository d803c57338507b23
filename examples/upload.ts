// Stores the body of each PUT under the name in its URL, whole or not at all. This one is for
// node:http, and upload_fetch.ts is for a handler that takes a Request.
//
//   bun examples/upload.ts DIRECTORY 8000 [--allow-races]
//   curl -T photo.jpg http://127.0.0.1:8000/photo.jpg

import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { FsError, openWritableRoot } from "@whence/fs";

const [directory, port = "8000", flag] = process.argv.slice(2);
// Where this is Unsupported, see "When to pass allowRaces" in docs/root.md.
const root = openWritableRoot(directory!, { allowRaces: flag === "--allow-races" });
const OUR_FAULTS = ["SystemResources", "FileSystem", "Unsupported", "Unexpected"];

async function store(request: IncomingMessage): Promise<number> {
  if (request.method !== "PUT") return 405;
  try {
    const name = decodeURIComponent(request.url!.split("?")[0]!.slice(1));
    // A request that is destroyed could not be answered.
    await root.writeStream(name, request.iterator({ destroyOnReturn: false }), { maxBytes: 100e6 });
    return 201;
  } catch (error) {
    if (!(error instanceof FsError)) return 400; // A bad escape, or the client has gone.
    if (error.code === "EFBIG") return 413;
    return OUR_FAULTS.includes(error.kind) ? 500 : 403;
  }
}

const server = createServer(async (request, response) => {
  response.writeHead(await store(request)).end();
  // Some clients read the answer only once they have sent everything.
  request.resume();
}).listen(Number(port), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
