// A JSR registry on loopback, with just the routes that Deno uses to publish and to import.

import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { capture } from "../../scripts/toolchain.ts";

export async function startRegistry(directory, { name, version }) {
  const [scope, pkg] = name.slice(1).split("/");
  const api = `/api/scopes/${scope}/packages/${pkg}`;
  const routes = new Map([[`GET ${api}`, "{}"]]);
  const files = [];

  function publish(tarball) {
    mkdirSync(directory);
    const listing = capture(["tar", "xzvf", "-"], { cwd: directory, input: tarball }).stdout;
    const manifest = {};
    for (const file of listing.trim().split("\n").map((path) => path.replace(/^\.?\//, ""))) {
      const content = readFileSync(`${directory}/${file}`);
      files.push(file);
      routes.set(`GET /${name}/${version}/${file}`, content);
      manifest[`/${file}`] = {
        size: content.length,
        checksum: `sha256-${createHash("sha256").update(content).digest("hex")}`,
      };
    }
    const { exports } = JSON.parse(readFileSync(`${directory}/deno.json`, "utf8"));
    routes.set(
      `GET /${name}/meta.json`,
      JSON.stringify({ scope, name: pkg, latest: version, versions: { [version]: {} } }),
    );
    routes.set(`GET /${name}/${version}_meta.json`, JSON.stringify({ manifest, exports }));
    return JSON.stringify({ id: "1", status: "success", error: null });
  }

  const server = createServer(async (request, response) => {
    const route = `${request.method} ${request.url.split("?")[0]}`;
    const body = route === `POST ${api}/versions/${version}`
      ? publish(await buffer(request))
      : routes.get(route);
    response.writeHead(body ? 200 : 404).end(
      body ?? '{"code": "notFound", "message": "Not found"}',
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/`, files, close: () => server.close() };
}
