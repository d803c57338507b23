// Stores the body of each PUT in the directory `uploads`, whole or not at all:
//
//   bun examples/upload_fetch.ts        or        deno serve -A --port 3000 examples/upload_fetch.ts
//   curl -T photo.jpg http://127.0.0.1:3000/photo.jpg

import { FsError, openWritableRoot } from "@whence/fs";

// Where this is Unsupported, see "When to pass allowRaces" in docs/root.md.
const root = openWritableRoot("uploads");
const OUR_FAULTS = ["SystemResources", "FileSystem", "Unsupported", "Unexpected"];

async function store(request: Request): Promise<number> {
  if (request.method !== "PUT") return 405;
  try {
    const name = decodeURIComponent(new URL(request.url).pathname.slice(1));
    // A request with an empty body has no stream.
    const body = request.body ?? new Blob([]).stream();
    await root.writeStream(name, body, { maxBytes: 100e6, signal: request.signal });
    return 201;
  } catch (error) {
    if (!(error instanceof FsError)) return 400; // A bad escape, or the client has gone.
    if (error.code === "EFBIG") return 413;
    return OUR_FAULTS.includes(error.kind) ? 500 : 403;
  }
}

export default {
  hostname: "127.0.0.1",
  async fetch(request: Request): Promise<Response> {
    return new Response(null, { status: await store(request) });
  },
};
