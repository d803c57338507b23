// Holds `tracePath` against util-linux's `namei`, and tries it in a sandbox.

import { spawnSync } from "node:child_process";
import { assertEquals, assertGreater, assertStringIncludes } from "@std/assert";
import { denoWith, RUNTIMES, scenario } from "../../support/programs.ts";
import { ESCAPES, TREE } from "../../support/hostile_tree.ts";
import { link, plant } from "../../support/trees.ts";

/** The last name and the target of each link that `namei` shows. */
function linksByNamei(path) {
  const { stdout } = spawnSync("namei", [path], { encoding: "utf8" });
  return [...stdout.matchAll(/^ +l (.*) -> (.*)$/gm)].map(([, name, target]) => [name, target]);
}

scenario(
  "tracePath() lists the links that namei does, on every backend",
  RUNTIMES,
  async ({ root, start }) => {
    plant(root, TREE);
    // `namei` has other limits than the kernel's, on the number of links and on a path's length.
    const names = Object.keys(TREE).filter((name) => !/deep|loop|long(?!1$)/.test(name));
    const paths = [...names, ...ESCAPES.map((path) => `public/${path}`)].map((path) =>
      `${root}/${path}`
    );
    const expected = paths.map(linksByNamei);
    assertGreater(expected.flat().length, 15);
    const app = await start();
    const traced = await app.run(
      (_fs, paths) =>
        subjects().map((fs) =>
          paths.map((path) =>
            fs.tracePath(path).links.map(({ path, target }) => [path.split("/").pop(), target])
          )
        ),
      paths,
    );
    assertGreater(traced.length, 1);
    for (const ofBackend of traced) assertEquals(ofBackend, expected);
  },
);

const SANDBOXED = [denoWith("--allow-read=t"), denoWith("--allow-read=t", "--allow-ffi")];

scenario(
  "a sandbox that hides a link's target does not hide that it is missing",
  SANDBOXED,
  async ({ root, start }) => {
    plant(root, {
      "t": "dir",
      "there": "file",
      "t/in": link("out"),
      "t/out": link("../there"),
      "t/lost": link("../gone"),
    });
    const app = await start();
    assertEquals(await app.call("realPath", "t/out"), `${root}/there`);
    await app.assertFails("FileNotFound", "no such file", "realPath", "t/lost");
    const traceOf = (fs, path) => {
      const { links, error } = fs.tracePath(path);
      return [links.length, error.kind, error.message];
    };
    assertEquals((await app.run(traceOf, "t/lost")).slice(0, 2), [1, "FileNotFound"]);
    // The last name may be a link too, which the list would lack.
    const [count, kind, message] = await app.run(traceOf, "t/in");
    assertEquals([count, kind], [2, "AccessDenied"]);
    assertStringIncludes(message, `--allow-read=${root}/there`);
  },
);
