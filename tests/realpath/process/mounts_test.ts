import { assertEquals } from "@std/assert";
import { afterMounting, RUNTIMES, scenario } from "../../support/programs.ts";
import { plant } from "../../support/trees.ts";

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
