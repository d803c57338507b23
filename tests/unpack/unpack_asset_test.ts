// @ts-nocheck: tests have no annotations.
// On every runtime: assets on disk, and downloads from a registry on loopback.

import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { pathToFileURL } from "node:url";
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { basename, dirname, join } from "@std/path";
import { findAsset, FsError } from "@whence/fs";
import { unpackAsset } from "@whence/fs/unpack";
import { OLD_BUN, OLD_DENO, test, UNRESTRICTED, WINDOWS } from "../support/harness.ts";
import { factsOf, startRegistry } from "../support/jsr_registry.ts";

const FILES = {
  "mod.ts": "",
  "site/index.html": "index",
  "site/é 100% #1/a b.txt": "odd",
  "site/empty": "",
  "site/run": "#!/bin/sh\n",
  "site/elf": "\x7fELF",
  "site/mach-o": Uint8Array.of(0xcf, 0xfa, 0xed, 0xfe),
  "site/Java.class": Uint8Array.of(0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 65),
  "site-map.txt": "sibling",
};

/** `unpack` takes a path in version 1.0.0 of a package that has `FILES`. */
function withRegistry(title, body) {
  test(title, async () => {
    const directory = fs.mkdtempSync(join(tmpdir(), "whence-"));
    const registry = await startRegistry();
    registry.add("@me/app", "1.0.0", FILES);
    const cacheDir = join(directory, "cache");
    const unpack = (path, options) =>
      unpackAsset(new URL(path, `${registry.url}@me/app/1.0.0/mod.ts`), { cacheDir, ...options });
    async function assertFails(path, kind, words) {
      const error = await assertRejects(() => unpack(path), FsError);
      assertEquals(error.kind, kind, error.message);
      assertStringIncludes(error.message, registry.url);
      assertStringIncludes(error.message, words);
      assertEquals(fs.readdirSync(directory, { recursive: true }), ["cache"]);
    }
    try {
      await body({ registry, cacheDir, unpack, assertFails });
    } finally {
      registry.close();
      fs.rmSync(directory, { recursive: true });
    }
    // After an aborted request to its own server, Bun 1.2 may never exit.
  }, UNRESTRICTED && !OLD_BUN);
}

const read = (...path) => fs.readFileSync(join(...path), "utf8");

test("unpackAsset() gives an asset on disk as it is, with no permission to write", async () => {
  const cacheDir = join(process.cwd(), "never-made");
  const here = pathToFileURL(process.cwd());
  assertEquals(await unpackAsset(here, { cacheDir }), findAsset(here));
  assert(!fs.existsSync(cacheDir));
  assertEquals((await assertRejects(() => unpackAsset(cacheDir), FsError)).kind, "FileNotFound");
});

test("unpackAsset() and findAsset() say what to do with a location that they cannot take", async () => {
  const { kind, message } = await assertRejects(() => unpackAsset(new URL("https://127.0.0.1/a")));
  assertEquals(kind, "Unsupported");
  assertStringIncludes(message, "with fetch");
  assertThrows(
    () => findAsset(new URL("https://127.0.0.1/@a/b/1.0.0/c")),
    TypeError,
    "unpackAsset",
  );
  assertThrows(() => findAsset("file:///a"), TypeError, "new URL");
  await assertRejects(() => unpackAsset("https://127.0.0.1/@a/b/1.0.0/c"), TypeError, "new URL");
  await assertRejects(() => unpackAsset("a"), TypeError, "absolute");
  await assertRejects(() => unpackAsset("/", { signal: {} }), TypeError, "signal");
  await assertRejects(() => unpackAsset("/", { cacheDir: "" }), TypeError, "cacheDir");
});

withRegistry("a directory of a package is copied once", async ({ registry, unpack }) => {
  const site = await unpack("./site");
  assertEquals(basename(site), "site");
  assertEquals(fs.readdirSync(dirname(site)), ["site"]);
  assertEquals([read(site, "é 100% #1", "a b.txt"), read(site, "empty")], ["odd", ""]);
  const asked = registry.requests.length;
  assertEquals(await unpack("./site/"), join(site, "/"));
  assertEquals(registry.requests.length, asked);
  if (WINDOWS) return;
  const isProgram = (name) => name !== "é 100% #1" && fs.statSync(join(site, name)).mode & 0o100;
  assertEquals(fs.readdirSync(site).filter(isProgram).sort(), ["elf", "mach-o", "run"]);
});

withRegistry(
  "one file, the whole package and two versions stay apart",
  async ({ registry, unpack }) => {
    registry.add("@me/app", "2.0.0-rc.1", { "site/index.html": "second" });
    const file = await unpack("./site/é 100% %231/a b.txt");
    assertEquals([basename(file), read(file)], ["a b.txt", "odd"]);
    assertEquals(read(await unpack("."), "site-map.txt"), "sibling");
    assertEquals(read(await unpack("./site/index.html")), "index");
    if (!WINDOWS) {
      assertEquals((await assertRejects(() => unpack("./site/index.html/"))).kind, "NotDir");
    }
    assertEquals(read(await unpack("../2.0.0-rc.1/site/index.html")), "second");
  },
);

withRegistry(
  "calls at once get one copy, a few files at a time",
  async ({ registry, cacheDir, unpack }) => {
    const names = Array.from({ length: 30 }, (_, index) => `many/${index}`);
    registry.add("@me/app", "1.0.0", Object.fromEntries(names.map((name) => [name, "x"])));
    let [open, most] = [0, 0];
    for (const name of names) {
      registry.routes.set(`/@me/app/1.0.0/${name}`, (response) => {
        most = Math.max(most, ++open);
        setTimeout(() => (open--, response.end("x")), 5);
      });
    }
    const [first, second] = await Promise.all([unpack("./many"), unpack("./many")]);
    assertEquals([first, fs.readdirSync(first).length], [second, 30]);
    assertEquals(fs.readdirSync(cacheDir).length, 1);
    assert(most <= 12, `${most} at once`);
  },
);

withRegistry(
  "a failed download names the URL and the cause, and leaves nothing",
  async (context) => {
    const { registry, unpack, assertFails } = context;
    const path = "/@me/app/1.0.0/site/index.html";
    const answers = [
      ["INDEX", "does not match the checksum"],
      ["ind", "has 3 bytes, and the manifest says 5"],
      ["index, and more", "is longer than the 5 bytes"],
      [(response) => response.writeHead(500).end(), "status 500"],
      [undefined, "status 404"],
    ];
    function stopInMidFile(response) {
      response.writeHead(200, { "content-length": 5 }).write("in");
      setTimeout(() => response.socket.destroy(), 20);
    }
    // The server of Deno 2.2 cannot drop a connection.
    if (!OLD_DENO) {
      answers.push([stopInMidFile, "index.html"]);
    }
    for (const [answer, words] of answers) {
      registry.routes.set(path, answer);
      await assertFails("./site", "FileSystem", words);
    }
    await assertFails("./sit", "FileNotFound", "lists no such file");
    await assertFails("../9.0.0/site", "FileNotFound", "9.0.0_meta.json");
    registry.routes.set(path, "index");
    registry.routes.set("/@me/app/3.0.0_meta.json", "<html>");
    await assertFails("../3.0.0/site", "FileSystem", "is not the manifest");
    assertEquals(read(await unpack("./site"), "index.html"), "index");
  },
);

const SPECIAL_ON_WINDOWS = ["..\\..\\out", "C:out", "a:stream", "NUL", "aux.min.js", ".. "];

withRegistry("a name that only Windows cannot hold is copied elsewhere", async (context) => {
  const files = Object.fromEntries(SPECIAL_ON_WINDOWS.map((name) => [`site/${name}`, "x"]));
  const { registry, unpack, assertFails } = context;
  registry.add("@me/app", "1.0.0", files);
  if (WINDOWS) return await assertFails("./site", "FileSystem", "not safe to write");
  const site = await unpack("./site");
  // A disk that ignores case may list the names in another one.
  for (const name of SPECIAL_ON_WINDOWS) {
    assertEquals(fs.readFileSync(join(site, name), "utf8"), "x");
  }
  assertEquals(fs.readdirSync(site).length, SPECIAL_ON_WINDOWS.length);
});

withRegistry(
  "a copy that has lost files gets them back, and keeps the rest",
  async ({ unpack }) => {
    const site = await unpack("./site");
    const listing = () => fs.readdirSync(site, { recursive: true }).sort();
    fs.writeFileSync(join(site, "written"), "");
    const [whole, { birthtimeMs, ino }] = [listing(), fs.statSync(join(site, "run"))];
    for (const lost of ["index.html", "é 100% #1/a b.txt", "é 100% #1", "../../listing.json"]) {
      fs.rmSync(join(site, lost), { recursive: true });
      assertEquals([await unpack("./site"), listing()], [site, whole]);
    }
    const kept = fs.statSync(join(site, "run"));
    assertEquals([kept.birthtimeMs, kept.ino], [birthtimeMs, ino]);
  },
);

withRegistry("no name in a manifest leads outside the entry", async ({ registry, assertFails }) => {
  const names = ["../../out", "..", ".", "", "a//b", "a\0", ...WINDOWS ? SPECIAL_ON_WINDOWS : []];
  for (const name of names) {
    const manifest = { [`/site/${name}`]: factsOf("") };
    registry.routes.set("/@me/app/1.0.0_meta.json", JSON.stringify({ manifest }));
    await assertFails("./site", "FileSystem", "not safe to write");
  }
});

withRegistry("an abort rejects with its reason while the registry stalls", async (context) => {
  const { registry, cacheDir, unpack } = context;
  const controller = new AbortController();
  const reason = new Error("enough");
  registry.routes.set("/@me/app/1.0.0/site/index.html", () => controller.abort(reason));
  const { signal } = controller;
  assert(await assertRejects(() => unpack("./site", { signal })) === reason);
  assertEquals(fs.readdirSync(cacheDir), []);
  assert(await assertRejects(() => unpack("./mod.ts", { signal })) === reason);
});

withRegistry("a busy registry is asked again, after the pause that it names", async (context) => {
  const { registry, unpack, assertFails } = context;
  const route = "/@me/app/1.0.0/site/index.html";
  const answer = (status, after) => (response) =>
    response.writeHead(status, { "retry-after": after }).end();

  registry.routes.set(route, answer(429, "3600"));
  await assertFails("./site", "FileSystem", "status 429; try again in 3600 seconds");
  registry.requests.length = 0;
  registry.routes.set(route, answer(503, new Date(0).toUTCString()));
  await assertFails("./site", "FileSystem", "status 503");
  assertEquals(registry.requests.filter((path) => path === route).length, 4);

  const times = [];
  registry.routes.set(route, (response) => {
    if (times.push(performance.now()) === 1) answer(429, "1")(response);
    else response.end("index");
  });
  assertEquals(read(await unpack("./site"), "index.html"), "index");
  assert(times[1] - times[0] > 900);
});
