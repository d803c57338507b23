// @ts-nocheck: tests have no annotations.
// A JSR registry on loopback, with just the routes that Deno uses to publish and to import.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { capture } from "../../scripts/toolchain.ts";

const API = /^\/api\/scopes\/([^/]+)\/packages\/([^/]+)(?:\/versions\/(.+))?$/;

export const factsOf = (content) => ({
  size: Buffer.byteLength(content),
  checksum: `sha256-${createHash("sha256").update(content).digest("hex")}`,
});

/**
 * `routes` has the body for each decoded path, or a function that is given the response.
 * `requests` has each path that was asked for, and `files` the names in the last upload.
 */
export async function startRegistry(directory) {
  const registry = { routes: new Map(), requests: [], files: [] };
  const { routes } = registry;

  /** Serves a version that has these contents, by their paths. */
  registry.add = (name, version, contents, exports) => {
    const manifest = {};
    for (const [file, content] of Object.entries(contents)) {
      routes.set(`/${name}/${version}/${file}`, content);
      manifest[`/${file}`] = factsOf(content);
    }
    const [scope, pkg] = name.slice(1).split("/");
    const { versions } = JSON.parse(routes.get(`/${name}/meta.json`) ?? "{}");
    const meta = { scope, name: pkg, latest: version, versions: { ...versions, [version]: {} } };
    routes.set(`/${name}/meta.json`, JSON.stringify(meta));
    routes.set(`/${name}/${version}_meta.json`, JSON.stringify({ manifest, exports }));
  };

  function publish(name, version, tarball) {
    const cwd = `${directory}/${name}/${version}`;
    mkdirSync(cwd, { recursive: true });
    const tar = ["tar", "--quoting-style=literal", "-xzvf", "-"];
    const listing = capture(tar, { cwd, input: tarball }).stdout;
    // Deno's archive gives its files no permissions.
    capture(["chmod", "-R", "u+rwX", cwd]);
    registry.files = listing.trim().split("\n").map((path) => path.replace(/^\.?\//, ""));
    const contents = Object.fromEntries(
      registry.files.map((file) => [file, readFileSync(`${cwd}/${file}`)]),
    );
    const { exports } = JSON.parse(contents["deno.json"]);
    registry.add(name, version, contents, typeof exports === "string" ? { ".": exports } : exports);
    return JSON.stringify({ id: "1", status: "success", error: null });
  }

  const server = createServer(async (request, response) => {
    const path = decodeURIComponent(request.url.split("?")[0]);
    registry.requests.push(path);
    const [isApi, scope, pkg, version] = API.exec(path) ?? [];
    let body = routes.get(path);
    if (request.method === "POST") {
      body = publish(`@${scope}/${pkg}`, version, await buffer(request));
    } else if (isApi && !version) body = "{}";
    // As JSR may.
    else if (request.headers.accept?.includes("text/html")) body = "<!DOCTYPE html>";

    if (typeof body === "function") return body(response);
    response.writeHead(body === undefined ? 404 : 200);
    response.end(body ?? '{"code": "notFound", "message": "Not found"}');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  registry.url = `http://127.0.0.1:${server.address().port}/`;
  registry.close = () => {
    server.close();
    server.closeAllConnections();
  };
  return registry;
}
