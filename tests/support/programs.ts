// Real programs to start, move and delete, and a way to call the library inside them.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, copyFileSync, existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import {
  BUN,
  bundle,
  capture,
  compile,
  DENO,
  makeTempDir,
  NODE,
  NODE_20,
  remove,
  ROOT,
  withTempDir,
} from "../../scripts/toolchain.ts";
import { LINUX, O_ACCMODE, O_CLOEXEC, openFlags, test } from "./harness.ts";
import { assertDeclared } from "./system_tools.ts";
import { rotated } from "./width.ts";

export const IS_ROOT = process.getuid?.() === 0;

/** A prefix that runs a command without root's powers. */
export const AS_USER = IS_ROOT
  ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
  : [];

/** A prefix that runs a shell command in a mount namespace of its own, and then the rest. */
export function afterMounting(script) {
  return [
    "unshare",
    "--mount",
    ...IS_ROOT ? [] : ["--map-root-user"],
    "sh",
    "-c",
    `${script} && exec "$@"`,
    "sh",
  ];
}

export const WITHOUT_PROC = afterMounting("mount -t tmpfs none /proc");

export const HAS_LOOP_DEVICES = IS_ROOT && existsSync("/dev/loop-control");

/** A prefix that mounts, at `disk`, a file system whose listings carry no types, and runs `script`. */
export function onDiskWithoutTypes(script) {
  assertDeclared("mkfs.ext4");
  return afterMounting(
    `mkfs.ext4 -q -O ^filetype image 8M >&2 && mkdir disk && mount -o loop image disk && ${script}`,
  );
}

let workshop;
const made = new Set();

/** Builds a file once per run, where any user can read it. */
export function built(name, build) {
  if (!workshop) {
    chmodSync(workshop = makeTempDir(), 0o755);
    process.once("exit", () => remove(workshop));
  }
  const path = `${workshop}/${name}`;
  if (!made.has(name)) build(path);
  made.add(name);
  return path;
}

export function compileC(name, source, ...flags) {
  assertDeclared("cc");
  return built(
    name,
    (path) =>
      capture(["cc", "-Wall", "-Werror", ...flags, "-o", path, `${ROOT}/tests/support/${source}`]),
  );
}

export const launcher = () => compileC("launch", "launch.c");

const SYSCALLS = { statx: process.arch === "arm64" ? 291 : 332, openat2: 437 };

/** A prefix that runs a program under a filter that refuses one system call, as old Docker does. */
export const blocking = (name) => [launcher(), "block", String(SYSCALLS[name])];

/** Runs `body` while another process renames things in `cwd`. See racer.c. */
export async function whileRacing(cwd, steps, body) {
  const racer = spawn(compileC("racer", "racer.c"), steps, {
    cwd,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(racer, "close");
  try {
    await Promise.race([once(racer.stdout, "data"), closed]);
    const result = await body();
    assertEquals(racer.exitCode, null, "The racer ended early");
    return result;
  } finally {
    racer.kill("SIGKILL");
    await closed;
  }
}

const PUPPET = `${ROOT}/tests/support/puppet.ts`;
export const puppetScript = () => built("puppet.mjs", (path) => bundle(PUPPET, path));

/** Builds a Node single executable from one script. */
export function buildSea(main, output, options) {
  writeFileSync(
    `${output}.json`,
    JSON.stringify({
      main,
      mainFormat: main.endsWith(".mjs") ? "module" : "commonjs",
      output,
      disableExperimentalSEAWarning: true,
      ...options,
    }),
  );
  capture([NODE, "--build-sea", `${output}.json`]);
}

export function denoWith(...flags) {
  return {
    name: `Deno ${flags.join(" ") || "with no flags"}`,
    binary: () => DENO,
    args: () => ["run", "--no-config", "--no-prompt", ...flags, puppetScript()],
    hasFfi: flags.includes("-A"),
  };
}

function script(name, binary, hasFfi, ...flags) {
  return { name, binary: () => binary, args: () => [...flags, puppetScript()], hasFfi };
}

export const nodeWith = (...flags) => script("Node", NODE, true, ...flags);

export const PROGRAMS = {
  deno: denoWith("-A"),
  bun: script("Bun", BUN, true),
  node20: script("Node 20", NODE_20, false),
  node: nodeWith(),
  compiled: {
    name: "compiled Bun",
    binary: () => built("compiled", (path) => compile(PUPPET, path)),
    args: () => [],
    hasFfi: true,
  },
  sea: {
    name: "Node single executable",
    binary: () =>
      built("sea", (path) => buildSea(bundle(PUPPET, `${path}.cjs`, "--format=cjs"), path)),
    args: () => [],
    hasFfi: true,
  },
};

export const RUNTIMES = [PROGRAMS.deno, PROGRAMS.bun, PROGRAMS.node20, PROGRAMS.node];

export const ALL = Object.values(PROGRAMS);

class Puppet {
  stderr = "";

  constructor([command, ...args], options) {
    this.child = spawn(command, args, options);
    this.closed = once(this.child, "close");
    this.child.stdin.on("error", () => {}); // `run` reports a death.
    this.child.stderr.on("data", (chunk) => this.stderr += chunk);
    this.lines = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
  }

  /** Runs `call(library, ...args)` in the process. It cannot close over anything. */
  async run(call, ...args) {
    this.child.stdin.write(`${JSON.stringify({ source: String(call), args })}\n`);
    // A program that hangs is ended, so that the test fails and cleans up.
    const limit = setTimeout(() => this.child.kill("SIGKILL"), 50_000);
    const { value: line, done } = await this.lines.next().finally(() => clearTimeout(limit));
    if (done) throw new Error(`The program ended (${await this.closed}): ${this.stderr}`);
    const { value, error } = JSON.parse(line);
    if (error) throw Object.assign(new Error(), error);
    return value;
  }

  call(name, ...args) {
    return this.run((fs, name, args) => fs[name](...args), name, args);
  }

  async assertFails(kind, words, call, ...args) {
    const error = await assertRejects(() =>
      typeof call === "string" ? this.call(call, ...args) : this.run(call, ...args)
    );
    assertEquals(error.kind, kind, error.message);
    assertStringIncludes(error.message, words);
  }

  async assertExe(path, state) {
    const info = await this.call("selfExeInfo");
    assertEquals([info.path, info.state], [path, state]);
    if (path) {
      assertEquals([await this.call("selfExePath"), await this.call("selfExeDirPath")], [
        path,
        dirname(path),
      ]);
    }
  }

  /** The inode of what `openSelfExe` opens, read from outside the process. */
  async openedInode() {
    const fd = await this.run((fs) => fs.openSelfExe().fd);
    assertEquals(openFlags(this.child.pid, fd) & (O_ACCMODE | O_CLOEXEC), O_CLOEXEC);
    return statSync(`/proc/${this.child.pid}/fd/${fd}`).ino;
  }

  async stop() {
    this.child.kill("SIGKILL");
    await this.closed;
  }
}

/**
 * Declares a test for each program. `body` gets an empty directory, `install`
 * to copy the program there, and `start` to run a command that ends in it.
 */
export function scenario(title, programs, body, when = true, timeout) {
  for (const program of rotated(programs)) {
    test(
      `${title} [${program.name}]`,
      () =>
        withTempDir(async (root) => {
          chmodSync(root, 0o755);
          const running = [];
          function install(name = "app") {
            const path = `${root}/${name}`;
            mkdirSync(dirname(path), { recursive: true });
            copyFileSync(program.binary(), path);
            return path;
          }
          async function start(
            command = [program.binary()],
            { cwd = root, env, argv0, args = program.args() } = {},
          ) {
            const environment = {
              PATH: process.env.PATH,
              PWD: cwd,
              NO_COLOR: "1",
              DENO_NO_UPDATE_CHECK: "1",
              DENO_DIR: `${root}/.deno`,
              ...env,
            };
            const puppet = new Puppet([...command, ...args], { cwd, env: environment, argv0 });
            running.push(puppet);
            await puppet.run(() => "ready");
            return puppet;
          }
          try {
            await body({ root, program, install, start });
          } finally {
            for (const puppet of running) await puppet.stop();
          }
        }),
      when && LINUX,
      timeout,
    );
  }
}

/** Changes the working directory without Node's layer, which Deno may lack. */
export const chdir = (_fs, path) => (globalThis.Deno ?? process).chdir(path);

/** Opens descriptors until the table is full. Start the program with {@linkcode FEW_DESCRIPTORS}. */
export function fillTable() {
  const open = globalThis.Deno ? Deno.openSync : process.getBuiltinModule("fs").openSync;
  globalThis.held = [];
  try {
    for (;;) held.push(open("/dev/null"));
  } catch (error) {
    return error.code;
  }
}

export const FEW_DESCRIPTORS = ["prlimit", "--nofile=200:200"];

/** The dynamic loader of a program. The runtimes have that of the one that runs the tests. */
export function loader(program = process.execPath) {
  assertDeclared("readelf");
  const name = /\[Requesting program interpreter: (.*)\]/.exec(
    capture(["readelf", "-l", program]).stdout,
  )[1];
  return name;
}
