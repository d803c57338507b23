import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { assertEquals } from "@std/assert";
import {
  afterMounting,
  AS_USER,
  compileC,
  IS_ROOT,
  loader,
  RUNTIMES,
  scenario,
} from "../../support/programs.ts";
import { plant } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

/** Runs a command that prints a line when it is ready, and ends with its input. */
async function whileRunning([command, ...args], body) {
  const child = spawn(command, args, { timeout: 50_000, killSignal: "SIGKILL" });
  const closed = once(child, "close");
  child.stdin.write("ready\n");
  try {
    const [line] = await Promise.race([once(child.stdout, "data"), closed]);
    await body(child.pid, String(line));
  } finally {
    child.kill("SIGKILL");
    await closed;
  }
}

needing(scenario, "readelf")(
  "processExeInfo() follows another process's binary, behind a loader too",
  RUNTIMES,
  async ({ root, start }) => {
    const app = await start();
    const path = `${root}/cat`;
    // Reading another process's memory takes root, or being its parent.
    for (
      const [source, prefix] of [
        ["procfs", []],
        ...IS_ROOT ? [["loader", [loader("/bin/sh")]]] : [],
      ]
    ) {
      copyFileSync("/bin/cat", path);
      await whileRunning([...prefix, path], async (pid) => {
        assertEquals(await app.call("processExeInfo", pid), { path, state: "present", source });
        rmSync(path);
        assertEquals(await app.call("processExeInfo", pid), { path, state: "deleted", source });
      });
    }
  },
);

needing(scenario, "cc")(
  "processExeInfo() does not take a static binary for a loader",
  RUNTIMES,
  async ({ start }) => {
    const app = await start();
    for (const flag of ["-static", "-static-pie"]) {
      const path = compileC(`idle${flag}`, "idle.c", flag);
      await whileRunning(
        [path],
        async (pid) =>
          assertEquals(await app.call("processExeInfo", pid), {
            path,
            state: "present",
            source: "procfs",
          }),
      );
    }
  },
);

scenario(
  "processExeInfo() does not vouch for a path in another mount namespace",
  RUNTIMES,
  async ({ root, start }) => {
    plant(root, { "box": "dir", "box/cat": "file" });
    const app = await start();
    await whileRunning([
      ...afterMounting(`mount -t tmpfs none ${root}/box && cp /bin/cat ${root}/box`),
      `${root}/box/cat`,
    ], async (pid) => {
      assertEquals((await app.call("processExeInfo", pid)).state, "unknown");
    });
  },
);

needing(scenario, "cc")(
  "processExeInfo() names a missing, a zombie and a forbidden process",
  RUNTIMES,
  async ({ install, start }) => {
    const app = await start([...AS_USER, install()]);
    await app.assertFails(
      "FileNotFound",
      "no such process",
      "processExeInfo",
      Number(readFileSync("/proc/sys/kernel/pid_max", "utf8")),
    );
    await app.assertFails(
      "AccessDenied",
      "another user",
      "processExeInfo",
      IS_ROOT ? process.pid : 1,
    );
    await whileRunning(
      [...AS_USER, compileC("idle", "idle.c")],
      (_pid, zombie) => app.assertFails("FileNotFound", "zombie", "processExeInfo", Number(zombie)),
    );
  },
);
