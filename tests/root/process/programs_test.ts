// Whole programs that never leave their root: the upload example, and an extractor.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { setTimeout } from "node:timers/promises";
import { assertEquals, assertGreater } from "@std/assert";
import { bundle, ROOT } from "../../../scripts/toolchain.ts";
import { built, RUNTIMES, scenario } from "../../support/programs.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";

async function until(isDone) {
  for (let tries = 0; tries < 2000 && !isDone(); tries++) await setTimeout(10);
  assertEquals(isDone(), true, String(isDone));
}

scenario(
  "the upload example stores a body, and answers what it refuses",
  RUNTIMES,
  async ({ root, program }) => {
    plant(root, { "in": "dir", "in/out": link("..") });
    const script = built("upload.mjs", (path) => bundle(`${ROOT}/examples/upload.ts`, path));
    const server = spawn(
      program.binary(),
      [...program.args().with(-1, script), `${root}/in`, "0"],
      { timeout: 50_000, killSignal: "SIGKILL" },
    );
    const closed = once(server, "close");
    const names = () => readdirSync(`${root}/in`).sort();
    try {
      const [, port] = /:(\d+)/.exec(await Promise.race([once(server.stdout, "data"), closed]));
      // A plain socket, as an HTTP client would tidy the path first.
      const send = (path, body, length = body.length, method = "PUT") => {
        const socket = connect(Number(port), "127.0.0.1");
        socket.write(
          `${method} ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n\r\n`,
        );
        socket.write(body);
        return socket;
      };
      const statusOf = async (socket) => {
        const [answer] = await once(socket, "data");
        socket.destroy();
        return Number(String(answer).split(" ")[1]);
      };
      assertEquals(await statusOf(send("/a%20b", "")), 201);
      assertEquals(readFileSync(`${root}/in/a b`, "utf8"), "");
      assertEquals(await statusOf(send("/a%20b?x", "old")), 201);
      for (const path of ["/../x", "/%2e%2e%2fx", "/out/x", "//x", "/", "/gone/x", "/%00"]) {
        assertEquals(await statusOf(send(path, "x")), 403, path);
      }
      assertEquals(await statusOf(send("/%ff", "x")), 400);
      assertEquals(await statusOf(send("/x", "", 0, "GET")), 405);
      assertEquals(await statusOf(send("/a%20b", new Uint8Array(101e6))), 413);

      const leaving = send("/a%20b", "half", 8);
      await until(() => names().length === 3);
      leaving.destroy();
      await until(() => names().length === 2);
      assertEquals([names(), readdirSync(root), readFileSync(`${root}/in/a b`, "utf8")], [
        ["a b", "out"],
        ["in"],
        "old",
      ]);
    } finally {
      server.kill("SIGKILL");
      await closed;
    }
  },
);

scenario(
  "the upload example for a Request answers an empty, a cloned, an oversized and an aborted body",
  RUNTIMES,
  async ({ root, start }) => {
    plant(root, { uploads: "dir" });
    const script = built("fetch.mjs", (path) => bundle(`${ROOT}/examples/upload_fetch.ts`, path));
    const statuses = await (await start()).run(async (_fs, script) => {
      const { default: server } = await import(script);
      async function put(name, body, { signal, isCloned } = {}) {
        const init = { method: "PUT", body, signal, duplex: "half" };
        const request = new Request(`http://localhost/${name}`, init);
        return (await server.fetch(isCloned ? request.clone() : request)).status;
      }
      const endless = () => new ReadableStream({ pull: (to) => to.enqueue(new Uint8Array(1e6)) });
      const leaving = new AbortController();
      setTimeout(() => leaving.abort(), 50);
      return [
        await put("aborted", new ReadableStream(), { signal: leaving.signal }),
        await put("empty", null),
        await put("f", "old", { isCloned: true }),
        await put("f", endless()),
        await put("f", endless(), { isCloned: true }),
        await put("..%2Fout", "x"),
      ];
    }, script);
    assertEquals(statuses, [400, 201, 201, 413, 413, 403]);
    assertEquals(readdirSync(`${root}/uploads`).sort(), ["empty", "f"]);
    assertEquals(readFileSync(`${root}/uploads/f`, "utf8"), "old");
  },
);

/** Extracts a ustar archive. Gives the names that were refused. */
function extract(fs, archive, directory) {
  const [bytes, root] = [fs.openRoot(".").readFile(archive), fs.openWritableRoot(directory)];
  const [refused, directories] = [[], []];
  for (let at = 0; bytes[at] !== 0;) {
    const field = (start, length) =>
      fs.decodePath(bytes.subarray(at + start, at + start + length)).replace(/\0.*/s, "");
    const [name, type, target, size] = [
      field(0, 100),
      field(156, 1),
      field(157, 100),
      parseInt(field(124, 12), 8),
    ];
    const info = { mode: parseInt(field(100, 8), 8), mtimeMs: parseInt(field(136, 12), 8) * 1000 };
    const failure = outcome(() => {
      if (type === "5") {
        return root.makeDir(name, { recursive: true }), void directories.unshift([name, info]);
      }
      if (type === "1") return root.link(target, name);
      if (type === "2") root.symLink(target, name);
      else root.writeFile(name, bytes.subarray(at + 512, at + 512 + size));
      root.setInfo(name, info, { follow: false });
    });
    if (failure) refused.push(`${name} ${failure}`);
    at += 512 + Math.ceil(size / 512) * 512;
  }
  for (const [name, info] of directories) root.setInfo(name, info);
  return refused;
}

const ARCHIVES = `mkdir -p tree/bin tree/doc/empty ours theirs && cd tree
  echo tool >bin/tool && ln bin/tool bin/again && ln -s tool bin/alias && ln bin/alias bin/alias2 && ln -s $PWD/../victim doc/out
  ln -s .. up && echo private >doc/key && chmod 400 doc/key && chmod 4755 bin/tool && chmod 2750 doc && chmod 1777 doc/empty
  time=1000000000; for path in $(find .); do touch -h -d @$((time += 1001)) $path; done
  tar --format=ustar -cf ../honest.tar . && tar -xpf ../honest.tar -C ../theirs && cp ../honest.tar ../hostile.tar
  for name in ../victim up/victim doc/out /victim; do tar --format=ustar -rPf ../hostile.tar --transform "s,.*,$name," doc/key; done
  tar --format=ustar -rPf ../hostile.tar --transform 's,.*tool,../victim,RSh' --transform 's,.*again,stolen,' bin/tool bin/again`;

scenario(
  "an extractor makes what tar does, and refuses the names that try to leave",
  RUNTIMES,
  async ({ root, start }) => {
    writeFileSync(`${root}/victim`, "outside");
    const sh = (script) => String(shell(`cd ${quote(root)}; ${script}`).stdout);
    sh(`bash -ec ${quote(ARCHIVES)}`);
    const victim = () => sh("stat -c '%s %a %h %z' victim");
    const before = victim();
    assertEquals(await (await start()).run(extract, "hostile.tar", "ours"), [
      "../victim EXDEV",
      "up/victim EXDEV",
      "doc/out EXDEV",
      "/victim EXDEV",
      "stolen EXDEV",
    ]);
    assertEquals(victim(), before);

    sh("rm -rf ours && mkdir ours");
    assertEquals(await (await start()).run(extract, "honest.tar", "ours"), []);
    const describe = (tree) =>
      sh(`cd ${tree}; { find . -printf '%p %y %m %n %T@ %l\\n'; grep -r '' .; } | sort`);
    assertGreater(describe("theirs").split("\n").length, 12);
    assertEquals(describe("ours"), describe("theirs"));
  },
);
