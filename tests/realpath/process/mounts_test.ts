import { assertEquals, assertGreater } from "@std/assert";
import { runtimeAt } from "../../run/install.ts";
import {
  afterMounting,
  blocking,
  HAS_LOOP_DEVICES,
  onDiskWithoutTypes,
  PROGRAMS,
  RUNTIMES,
  scenario,
} from "../../support/programs.ts";
import { asUtf8, randomTrees } from "../../support/random_trees.ts";
import { link, plant } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

scenario(
  "a directory on a detached mount has no path",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "mount": "dir" });
    // Seen from the mount's own root, the directory is /tmp.
    const mount = "mount -t tmpfs none mount && mkdir mount/tmp && ln -s target mount/tmp/l";
    const app = await start([...afterMounting(mount), program.binary()]);
    await app.run((fs, root) => {
      globalThis.dir = fs.openDir("mount/tmp");
      process.chdir("mount/tmp");
      process.getBuiltinModule("child_process").execFileSync(
        "umount",
        ["--lazy", `${root}/mount`],
        { cwd: "/" },
      );
    }, root);
    assertEquals(await app.run(() => dir.readLink("l")), "target");
    for (
      const call of [
        () => dir.realPath(),
        (fs) => fs.realPath("."),
        (fs) => fs.promises.realPath("."),
      ]
    ) {
      await app.assertFails("FileNotFound", "Cannot resolve", call);
    }
  },
);

/** Runs a shell command in the program's own mount namespace. */
const inside = (_fs, script, cwd) =>
  void process.getBuiltinModule("child_process").execFileSync("sh", ["-ec", script], { cwd });

/** The different answers that the shortcut, the batch, a Dir and ./promises give, on every backend. */
async function answersFor(fs, paths, missing) {
  const answers = paths.map(() => new Set());
  const walk = fs.createFs(
    fs.backendFromFs(process.getBuiltinModule("fs"), { cwd: globalThis.start }),
  );
  for (const subject of [walk, ...subjects()]) {
    const batch = subject.realPaths(paths, { missing });
    const dir = subject.openDir(globalThis.start);
    paths.forEach((path, i) => {
      answers[i].add(batch[i].code ?? batch[i]);
      for (const from of [subject, dir]) {
        answers[i].add(outcome(() => from.realPath(path, { missing })));
      }
    });
    dir.close();
  }
  for (const [i, path] of paths.entries()) {
    answers[i].add(await outcome(() => fs.promises.realPath(path, { missing })));
  }
  return answers.map((set) => [...set]);
}

const enter = (_fs, path) => void process.chdir(globalThis.start = path);

const FILTERS = { "": () => [], ", with openat2 blocked": () => blocking("openat2") };

for (const [suffix, prefix] of Object.entries(FILTERS)) {
  needing(scenario, ...suffix ? ["cc"] : [])(
    `a covered working directory, and a file on a detached mount, are not found${suffix}`,
    RUNTIMES,
    async ({ root, program, start }) => {
      plant(root, { "d": "dir", "d/f": "file", "mount": "dir", "l": link("/dev/fd/9") });
      const detach =
        "mount -t tmpfs none mount && : >mount/only-there && exec 9<mount/only-there && umount --lazy mount";
      const app = await start([...afterMounting(detach), ...prefix(), program.binary()]);
      await app.run(enter, `${root}/d`);
      await app.run(inside, "mount -t tmpfs none d", root);
      assertEquals(await app.run(answersFor, ["f", "../l", `${root}/l`], "none"), [["ENOENT"], [
        "ENOENT",
      ], ["ENOENT"]]);
    },
  );

  needing(scenario, ...suffix ? ["cc"] : [])(
    `every way of resolving agrees on random trees with mounts${suffix}`,
    RUNTIMES,
    async ({ root, program, start }) => {
      const app = await start([...afterMounting("true"), ...prefix(), program.binary()]);
      const mounts = [
        "mount --bind b a/b",
        "mount -t tmpfs none a && ln -s ../b/l1 a/l0",
        "mount --bind f b/f && rm f",
        "mount --bind a .",
        "mount --rbind . b && umount --lazy b && mount --bind a/b a",
      ];
      const seen = new Set();
      const trees = randomTrees(
        7,
        mounts.length,
        (path, i) => asUtf8(path).replace("@", `${root}/${i}`),
      );
      for (const [i, { tree, paths }] of trees.entries()) {
        plant(`${root}/${i}`, tree);
        await app.run(enter, `${root}/${i}`);
        await app.run(inside, mounts[i], `${root}/${i}`);
        for (const missing of ["none", "last", "any"]) {
          const answers = await app.run(answersFor, paths, missing);
          assertEquals(
            paths.map((path, j) => [mounts[i], missing, path, answers[j]]).filter((row) =>
              row[3].length !== 1
            ),
            [],
          );
          answers.forEach(([answer]) => seen.add(answer));
        }
      }
      assertGreater(seen.size, 100);
    },
  );
}

const OLDER_BUN = { ...PROGRAMS.bun, name: "Bun 1.2.23", binary: () => runtimeAt("bun", "1.2.23") };

needing(scenario, "mkfs.ext4")(
  "a link is resolved on a file system whose listings carry no types",
  [
    ...RUNTIMES,
    OLDER_BUN,
  ],
  async ({ root, program, start }) => {
    const app = await start([
      ...onDiskWithoutTypes("cd disk && touch a b c && ln -s a l"),
      program.binary(),
    ]);
    const answers = await app.run(() =>
      subjects().map((fs) => fs.realPaths(["a", "b", "c", "l"]).at(-1))
    );
    assertEquals(new Set(answers), new Set([`${root}/disk/a`]));
  },
  HAS_LOOP_DEVICES,
);
