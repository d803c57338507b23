// @ts-nocheck: tests have no annotations.
import { chmodSync, readdirSync, renameSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { Readable } from "node:stream";
import { assert, assertEquals, assertLess, assertRejects, assertStrictEquals } from "@std/assert";
import { FsError } from "@whence/fs";
import { bytes, OLD_BUN, WINDOWS } from "../support/harness.ts";
import { quote, shell } from "../support/trees.ts";
import { modeOf, rulesOutRaces, text, writing } from "../support/writing.ts";

/** Yields its steps, but for a function, which it runs. */
async function* source(...steps) {
  for (const step of steps) {
    if (typeof step === "function") await step();
    else yield step;
  }
}

async function assertRejectsWith(code, promise) {
  assertEquals((await assertRejects(() => promise, FsError)).code, code);
}

writing(
  "root.writeStream() writes text and bytes, and shows nothing until the end",
  async ({ root, at }) => {
    writeFileSync(at("f"), "old");
    const look = () => assertEquals(text(at("f")), "old");
    assertEquals(
      await root.writeStream("to-f", source("é", look, bytes("xyz").subarray(1), "", look)),
      4,
    );
    assertEquals(
      await root.writeStream("dangling", new Blob(["web"]).stream(), { maxBytes: 3 }),
      3,
    );
    assertEquals(await root.writeStream("empty", source()), 0);
    assertEquals(["f", "d/new", "empty"].map(at).map(text), ["éyz", "web", ""]);
  },
);

writing(
  "root.writeStream() keeps within half a megabyte of the disk, and lets a source reuse its buffer",
  async ({ root, at }) => {
    const chunk = new Uint8Array(300_000);
    await root.writeStream(
      "d/f",
      async function* () {
        for (let i = 0; i < 8; i++) {
          const { size } = statSync(at(`d/${readdirSync(at("d"))[0]}`));
          assertLess(i * chunk.length - size, 2 ** 19);
          yield chunk.fill(i);
        }
      }(),
    );
    const written = root.readFile("d/f");
    assertEquals(written.length, 8 * chunk.length);
    assert(written.every((byte, i) => byte === Math.floor(i / chunk.length)));
  },
);

writing("a refused path rejects before the source is touched", async ({ root }) => {
  const stream = new Blob(["x"]).stream();
  const refusals = {
    "to-key": "EXDEV",
    "../x": "EXDEV",
    "d": "EISDIR",
    "gone/x": "ENOENT",
    "\0": "EINVAL",
  };
  for (const [path, code] of Object.entries(refusals)) {
    await assertRejectsWith(code, root.writeStream(path, stream));
  }
  for (const options of [{ flags: "a" }, { encoding: "hex" }, { maxBytes: -1 }]) {
    await assertRejects(() => root.writeStream("f", stream, options), TypeError);
  }
  await assertRejects(() => root.writeStream("f", "text"), TypeError, "source");
  assertEquals(await new Response(stream).text(), "x");
});

writing("a stream that fails leaves the old content, and is cancelled", async ({ root, at }) => {
  writeFileSync(at("f"), "old");
  const own = Object.assign(new Error("own"), { code: "EINTR" });
  assertStrictEquals(
    await assertRejects(() => root.writeStream("f", source("a", () => Promise.reject(own)))),
    own,
  );
  await assertRejects(() => root.writeStream("f", source("a", 7)), TypeError, "chunk");

  let leftWhenCancelled;
  const endless = new ReadableStream({
    pull: (controller) => controller.enqueue(bytes("abc")),
    cancel: () => void (leftWhenCancelled = readdirSync(at("d"))),
  });
  await assertRejectsWith("EFBIG", root.writeStream("d/f", endless, { maxBytes: 10 }));
  assertEquals([text(at("f")), leftWhenCancelled], ["old", []]);
});

writing("root.writeStream() finishes after its root is closed", async ({ fs, root, at }) => {
  const inner = root.openRoot("d");
  let other;
  await inner.writeStream(
    "f",
    source("a", inner.close, () => other = fs.openRoot(at("../secret")), "b"),
  );
  other.close();
  assertEquals(text(at("d/f")), "ab");
  await assertRejectsWith("EBADF", inner.writeStream("f", source()));
});

writing("root.writeStream() keeps the mode that the file has at the end", async ({ root, at }) => {
  await root.writeStream("f", source("a", () => chmodSync(at("f"), 0o600)));
  await root.writeStream("g", source("read-only"), { mode: 0o400 });
  assertEquals([modeOf(at("f")), modeOf(at("g")), text(at("g"))], [0o600, 0o400, "read-only"]);
}, !WINDOWS);

writing(
  "a link that is swapped in during a stream does not lead it out",
  async ({ name, root, at }) => {
    function swap() {
      renameSync(at("d"), at("moved"));
      symlinkSync("../secret", at("d"));
    }
    const written = root.writeStream("d/key", source("a", swap, "b"));
    if (!rulesOutRaces(name)) return await assertRejectsWith("EXDEV", written);
    await written;
    assertEquals(text(at("moved/key")), "ab");
  },
  !WINDOWS,
);

const ignore = () => {};
const never = () => new Promise(ignore);

writing("an abort rejects with its reason, even while the source stalls", async ({ root, at }) => {
  writeFileSync(at("f"), "old");
  const reason = new Error("enough");
  const untouched = new Blob(["new"]).stream();
  const refused = root.writeStream("f", untouched, { signal: AbortSignal.abort(reason) });
  assertStrictEquals(await assertRejects(() => refused), reason);
  assertEquals(await new Response(untouched).text(), "new");

  let isCancelled = false;
  const web = new ReadableStream({ cancel: () => (isCancelled = true, never()) });
  const node = new Readable({ read() {} });
  for (const stalled of [web, node, source(new Uint8Array(1e6), never)]) {
    const controller = new AbortController();
    const written = root.writeStream("f", stalled, { signal: controller.signal });
    setTimeout(() => controller.abort(reason), 5);
    assertStrictEquals(await assertRejects(() => written), reason);
  }
  assertEquals([text(at("f")), isCancelled, node.destroyed], ["old", true, true]);
});

writing("a source that never finishes cancelling does not hold up the error", async ({ root }) => {
  const [twin] = new ReadableStream({ pull: (to) => to.enqueue(bytes("abc")) }).tee();
  const stubborn = {
    [Symbol.asyncIterator]: () => ({ next: () => ({ value: "abc" }), return: never }),
  };
  for (const endless of [twin, stubborn]) {
    await assertRejectsWith("EFBIG", root.writeStream("f", endless, { maxBytes: 10 }));
  }
});

writing("a source that has been read to its end is refused", async ({ root, at }) => {
  const locked = new Blob(["x"]).stream();
  locked.getReader();
  await assertRejects(() => root.writeStream("f", locked), TypeError);
  // Bun 1.2 does not show that a web stream has been read.
  const web = OLD_BUN ? [] : [new Blob(["old"]).stream()];
  for (const once of [Readable.from(["old"]), ...web]) {
    await root.writeStream("f", once);
    await assertRejects(() => root.writeStream("f", once), TypeError, "already been read");
    assertEquals(text(at("f")), "old");
  }

  const begun = new ReadableStream({
    start(to) {
      for (const part of ["header", "rest"]) to.enqueue(bytes(part));
      to.close();
    },
  });
  const reader = begun.getReader();
  await reader.read();
  reader.releaseLock();
  assertEquals(await root.writeStream("f", begun), 4);
  assertEquals(await root.writeStream("f", new Blob([]).stream()), 0);
});

writing("a character that is split between two chunks of text is one", async ({ root, at }) => {
  assertEquals(await root.writeStream("f", source("a\ud83d", "", "\ude00b")), 6);
  await root.writeStream("g", source("\ud83d", bytes("x"), "\ud83d"));
  assertEquals([text(at("f")), text(at("g"))], ["a😀b", "\ufffdx\ufffd"]);
});

writing("what takes the name in mid-stream is refused, as at the start", async ({ root, at }) => {
  const takers = {
    EXDEV: () => symlinkSync("../secret/key", at("new")),
    EINVAL: () => shell(`mkfifo ${quote(at("new"))}`),
    EISDIR: () => root.makeDir("new"),
  };
  for (const [code, take] of Object.entries(takers)) {
    await assertRejectsWith(code, root.writeStream("new", source("a", take)));
    assert(root.stat("new", { follow: false }).kind !== "file");
    root.remove("new");
  }
}, !WINDOWS);
