// The executable, when a way to find it is missing.

import { assertEquals } from "@std/assert";
import { capture } from "../../../scripts/toolchain.ts";
import {
  AS_USER,
  denoWith,
  FEW_DESCRIPTORS,
  fillTable,
  IS_ROOT,
  PROGRAMS,
  RUNTIMES,
  scenario,
  WITHOUT_PROC,
} from "../../support/programs.ts";
import { needing } from "../../support/system_tools.ts";

scenario("with no free descriptor, a call gives its answer or SystemResources", [
  ...RUNTIMES,
  denoWith("--allow-read"),
], async ({ program, start }) => {
  const app = await start([...FEW_DESCRIPTORS, program.binary()]);
  assertEquals(await app.run(fillTable), "EMFILE");
  const answers = await app.run((fs) =>
    [fs.selfExePath, () => fs.selfExeInfo().path, fs.openSelfExe].map(outcome)
  );
  const path = program.name === "Deno --allow-read" ? "EMFILE" : program.binary();
  assertEquals(answers, [path, path, "EMFILE"]);
});

scenario("without /proc, a full table is not blamed on the name of the start", [
  PROGRAMS.node20,
  PROGRAMS.bun,
], async ({ install, start }) => {
  const app = await start([...WITHOUT_PROC, ...FEW_DESCRIPTORS, install()]);
  await app.run(fillTable);
  await app.assertFails("SystemResources", "too many open files", "selfExePath");
});

needing(scenario, "setcap")(
  "with file capabilities, the launch path comes from argv[0] in silence",
  [PROGRAMS.node],
  async ({ install, start }) => {
    const path = install();
    capture(["setcap", "cap_net_bind_service=ep", path]);
    // `env` drops what setpriv still holds, so that the capability is a gain.
    const app = await start([...AS_USER, "env", path]);
    assertEquals(
      await app.run(() =>
        outcome(() => process.getBuiltinModule("fs").openSync("/proc/self/auxv"))
      ),
      "EACCES",
    );
    assertEquals(await app.call("selfExeLaunchPath"), path);
    // A warning is printed a moment after its cause.
    await app.run(() => new Promise((resolve) => setTimeout(resolve, 50)));
    await app.stop();
    assertEquals(app.stderr, "");
  },
  IS_ROOT,
);
