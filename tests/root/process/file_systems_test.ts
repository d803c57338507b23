// Writing where the disk is not a local Linux one with full rights. Where such a file system
// cannot be mounted, strace makes its one system call fail.

import {
  chmodSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { assertEquals } from "@std/assert";
import { capture } from "../../../scripts/toolchain.ts";
import {
  afterMounting,
  AS_USER,
  compileC,
  denoWith,
  HAS_LOOP_DEVICES,
  IS_ROOT,
  PROGRAMS,
  RUNTIMES,
  scenario,
} from "../../support/programs.ts";
import { plant } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";
import { slow } from "../../support/width.ts";

/** Overwrites `f` in both ways. Gives each answer, then the content and the directory's names. */
async function overwrite(fs, directory, size = 3) {
  const [root, data] = [fs.openWritableRoot(directory), "new".padEnd(size)];
  const answers = [
    outcome(() => root.writeFile("f", data)) ?? "ok",
    await outcome(() => root.writeStream("f", new Blob([data]).stream()).then(() => "ok")),
  ];
  return [
    ...answers,
    fs.decodePath(root.readFile("f")),
    root.readDir().map(({ name }) => name).join(),
  ];
}

const WRITTEN = ["ok", "ok", "new", "f"];
const refused = (code) => [code, code, "old", "f"];

function plantOld(root, mode = 0o644) {
  plant(root, { "d": "dir" });
  writeFileSync(`${root}/d/f`, "old");
  chmodSync(`${root}/d/f`, mode);
}

/** Killing strace would leave its program running, so it runs beside the program, and not above it. */
const failing = (
  calls,
  error,
) => [
  "strace",
  "-D",
  "-f",
  "-qq",
  "-o",
  "/dev/null",
  "-e",
  `trace=${calls}`,
  "-e",
  `inject=${calls}:error=${error}`,
];

const FAULTS = [
  ["fsync", "EINVAL", WRITTEN],
  ["fsync", "EOPNOTSUPP", WRITTEN],
  ["fsync", "EIO", refused("EIO")],
  ["fsync", "EDQUOT", refused("EDQUOT")],
  ["fchmod", "ENOSYS", WRITTEN],
  ["fchmod", "EPERM", WRITTEN],
  ["fchmod", "EIO", refused("EIO")],
];

needing(scenario, "strace")(
  "a call that the file system lacks is passed over, and one that fails is not",
  RUNTIMES,
  async ({ root, program, start }) => {
    for (const [call, error, expected] of FAULTS) {
      plantOld(root);
      const app = await start([...failing(call, error), program.binary()]);
      assertEquals(await app.run(overwrite, "d"), expected, `${call} ${error}`);
      await app.stop();
    }
  },
);

/** The daemon would keep the disk mounted after the test, so it dies with the program. */
const onExfat = afterMounting(
  `truncate -s 8M image && mkfs.exfat image >/dev/null && mkdir d && device=$(losetup --find --show image) &&
  { setpriv --pdeathsig KILL mount.exfat-fuse -d $device d >/dev/null 2>&1 & } &&
  timeout 20 sh -c 'until mountpoint -q d; do sleep 0.02; done' && losetup --detach $device && printf old >d/f`,
);

needing(scenario, "mkfs.exfat", "mount.exfat-fuse")(
  "a file on exFAT, which has no modes, is overwritten",
  RUNTIMES,
  async ({ install, start }) => {
    const app = await start([...onExfat, ...AS_USER, install()]);
    assertEquals(await app.run(overwrite, "d"), WRITTEN);
  },
  HAS_LOOP_DEVICES && existsSync("/dev/fuse"),
);

const withQuota = afterMounting(
  `truncate -s 128M image && mkfs.btrfs -q image >/dev/null && mkdir disk && mount -o loop image disk && btrfs -q subvolume create disk/d &&
  btrfs quota enable disk && btrfs qgroup limit 1M disk/d && printf old >disk/d/f`,
);

needing(scenario, "mkfs.btrfs")(
  "a quota is SystemResources",
  RUNTIMES,
  async ({ program, start }) => {
    const app = await start([...withQuota, program.binary()]);
    assertEquals(await app.run(overwrite, "disk/d", 4e6), refused("EDQUOT"));
    await app.assertFails(
      "SystemResources",
      "quota",
      (fs) => fs.openWritableRoot("disk/d").writeFile("f", new Uint8Array(4e6)),
    );
  },
  HAS_LOOP_DEVICES && readFileSync("/proc/filesystems", "utf8").includes("btrfs"),
);

slow(scenario)(
  "a file of more than 2 GiB is written once",
  [PROGRAMS.deno, PROGRAMS.node20],
  async ({ program, start }) => {
    const app = await start([
      ...afterMounting("mount -t tmpfs -o size=2100m none /mnt"),
      program.binary(),
    ]);
    const end = await app.run((fs) => {
      const [root, data] = [fs.openWritableRoot("/mnt"), new Uint8Array(2 ** 31 + 3)];
      data.set(fs.encodePath("end"), 2 ** 31);
      root.writeFile("big", data);
      return new Response(root.openFile("big").stream({ start: 2 ** 31 })).text();
    });
    assertEquals(end, "end");
  },
);

scenario(
  "root with few capabilities overwrites another's file, or leaves nothing behind",
  RUNTIMES,
  async ({ root, program, start }) => {
    plantOld(root, 0o640);
    chownSync(`${root}/d/f`, 5, 6);
    const app = await start([
      "setpriv",
      "--bounding-set=-all,+chown,+dac_override",
      program.binary(),
    ]);
    chmodSync(`${root}/d`, 0o1777);
    assertEquals(await app.run(overwrite, "d"), WRITTEN);
    const { uid, gid, mode } = statSync(`${root}/d/f`);
    assertEquals([uid, gid, mode & 0o7777], [5, 6, 0o640]);

    // In another's sticky directory, no rename is allowed.
    chownSync(`${root}/d`, 7, 7);
    await app.assertFails(
      "AccessDenied",
      "inPlace",
      (fs) => fs.openWritableRoot("d").writeFile("f", "x"),
    );
    assertEquals(readdirSync(`${root}/d`), ["f"]);
  },
  IS_ROOT,
);

needing(scenario, "setfacl")(
  "a replacement drops an ACL, as the manual says, and inPlace keeps it",
  [PROGRAMS.bun],
  async ({ root, start }) => {
    plantOld(root, 0o600);
    capture(["setfacl", "-m", "user:5:rw", `${root}/d/f`]);
    const acl = () => capture(["getfacl", "-cn", `${root}/d/f`]).stdout.trim().split("\n");
    const [before, app] = [acl(), await start()];
    await app.run((fs) => fs.openWritableRoot("d").writeFile("f", "new", { inPlace: true }));
    assertEquals(acl(), before);
    assertEquals(await app.run(overwrite, "d"), WRITTEN);
    assertEquals(acl(), ["user::rw-", "group::rw-", "other::---"]);
  },
  IS_ROOT,
);

const UNREPLACEABLE = {
  "is a mount": ["Unexpected", "touch own && chmod 666 own && mount --bind own d/f && chmod 777 d"],
  "is in a read-only directory": ["AccessDenied", "chmod 555 d"],
  "is a mount in a read-only one": [
    "AccessDenied",
    "mount --bind -o ro d d && touch own && chmod 666 own && mount --bind own d/f",
  ],
};

for (const [what, [kind, script]] of Object.entries(UNREPLACEABLE)) {
  scenario(
    `the error for a file that ${what} names inPlace, which works`,
    RUNTIMES,
    async ({ root, install, start }) => {
      plantOld(root, 0o666);
      const app = await start([...afterMounting(script), ...AS_USER, install()]);
      await app.run((fs) => void (globalThis.root = fs.openWritableRoot("d")));
      await app.assertFails(kind, "{ inPlace: true }", () => root.writeFile("f", "new"));
      await app.run(() => root.writeFile("f", "new", { inPlace: true }));
      assertEquals(
        await app.run((fs) => [fs.decodePath(root.readFile("f")), root.readDir().length]),
        ["new", 1],
      );
    },
    IS_ROOT,
  );
}

needing(scenario, "cc")(
  "a watcher of the file hears nothing but the rename",
  RUNTIMES,
  ({ root, program }) => {
    plantOld(root);
    // Deno has no way to ask about another user's file but to open it.
    if (IS_ROOT && program !== PROGRAMS.deno) chownSync(`${root}/d/f`, 5, 5);
    const source = String((fs) => fs.openWritableRoot("d").writeFile("f", "new"));
    const input = `${JSON.stringify({ source, args: [] })}\n`;
    const { stdout } = capture([
      compileC("watch", "watch.c"),
      "d",
      program.binary(),
      ...program.args(),
    ], { cwd: root, input });
    const IN_MOVED_TO = "0x80";
    assertEquals(stdout.match(/^\w+ f$/gm), [`${IN_MOVED_TO} f`]);
  },
);

scenario(
  "a root that is covered by a mount still lists, and still misses",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "d/empty": "dir" });
    const app = await start([...afterMounting("true"), program.binary()]);
    await app.run((fs) => void (globalThis.root = fs.openRoot("d")));
    capture([
      "nsenter",
      "--mount",
      `--target=${app.child.pid}`,
      "mount",
      "-t",
      "tmpfs",
      "none",
      `${root}/d`,
    ]);
    assertEquals(await app.run(() => root.readDir("empty")), []);
    await app.assertFails("FileNotFound", "no such file", () => root.stat("gone"));
    await app.assertFails("FileNotFound", "mounted over it", () => root.realPath("empty"));
  },
  IS_ROOT,
);

scenario(
  "Deno reads a file where there is no /dev/null",
  [PROGRAMS.deno],
  async ({ root, program, start }) => {
    plantOld(root);
    const app = await start([...afterMounting("mount -t tmpfs none /dev"), program.binary()]);
    assertEquals(await app.run((fs) => fs.decodePath(fs.openRoot("d").readFile("f"))), "old");
  },
);

scenario("in Deno's sandbox, dots are not followed in a closed directory", [
  denoWith("--allow-read"),
], async ({ root, install, start }) => {
  plant(root, { "closed": "dir" });
  chmodSync(`${root}/closed`, 0o444);
  const answers = await (await start([...AS_USER, install()])).run((fs) => {
    const root = fs.openRoot(".", { allowRaces: true });
    return [root.stat, root.realPath, fs.readLink].map((call) => outcome(() => call("closed/.")));
  });
  assertEquals(answers, ["EACCES", "EACCES", "EACCES"]);
});

scenario(
  "a user sets the mode and time of a file that may not be read, and streams to a read-only one",
  RUNTIMES,
  async ({ root, install, start }) => {
    plant(root, { "d": "dir" });
    chmodSync(`${root}/d`, 0o777);
    await (await start([...AS_USER, install()])).run(async (fs) => {
      const root = fs.openWritableRoot("d");
      await root.writeStream("f", new Blob(["new"]).stream(), { mode: 0 });
      root.setInfo("f", { mtimeMs: 1000 });
      root.setInfo("f", { mode: 0o400 });
      root.makeDir("closed", { mode: 0 });
      root.remove("closed", { recursive: true });
    });
    assertEquals([
      readdirSync(`${root}/d`),
      readFileSync(`${root}/d/f`, "utf8"),
      statSync(`${root}/d/f`).mtimeMs,
    ], [["f"], "new", 1000]);
  },
);

needing(scenario, "strace")(
  "a stream is written and flushed off the main thread",
  RUNTIMES,
  async ({ root, program, start }) => {
    plantOld(root);
    const app = await start([
      "strace",
      "-D",
      "-f",
      "-y",
      "-o",
      "calls",
      "-e",
      "trace=write,pwrite64,fsync",
      program.binary(),
    ]);
    await app.run((fs) => fs.openWritableRoot("d").writeStream("f", new Blob(["new"]).stream()));
    const calls = [
      ...readFileSync(`${root}/calls`, "utf8").matchAll(/^(\d+) +p?(write|fsync).*\.whence-/gm),
    ];
    assertEquals(calls.map(([, thread, name]) => [name, Number(thread) === app.child.pid]), [[
      "write",
      false,
    ], ["fsync", false]]);
  },
);
