// How a whole project runs. One program is built once, and each test tells it what to do.

import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { capture, remove, withTempDir } from "../../../scripts/toolchain.ts";
import { compileCommand } from "../../support/command.ts";
import { project } from "../../support/consumer.ts";
import { CAPPED } from "../../support/differential.ts";
import { LINUX, test } from "../../support/harness.ts";
import { linkTree } from "../../support/link_tree.ts";
import { outcomeOf, startGuard } from "../../support/packages.ts";
import { afterMounting, built } from "../../support/programs.ts";
import { put } from "../../support/shipping.ts";
import { needing } from "../../support/system_tools.ts";

const MAIN = `${startGuard("starts")}
  import * as cp from "node:child_process"; import cluster from "node:cluster"; import { once } from "node:events";
  import fs from "node:fs"; import { Worker } from "node:worker_threads";
  import * as whence from "@whence/fs"; import { replaceSelfExe } from "@whence/fs/update"; import { version } from "./version.ts";
  const [job, ...args] = process.argv.slice(2);
  const child = import.meta.dirname + "/child.ts";
  const text = (output) => String(output).trim();
  const leaks = (output) => text(output).split("\\n").filter((line) => /^(BUN_BE|WHENCE_START)/.test(line)).length;
  const line = () => once(process.stdin, "data");
  const jobs = {
    version: () => version,
    echo() { process.exitCode = 7; return [args, process.cwd(), process.execArgv, fs.readFileSync(0, "utf8"), process.env.WORD]; },
    read: () => fs.readFileSync(args[0], "utf8"),
    async children() {
      const forked = cp.fork(child, ["fork"], { env: {}, stdio: ["ignore", 1, 2, "pipe", "ipc"] });
      return [
        (await once(forked, "message"))[0],
        text(cp.execFileSync(process.argv[0], [child, "argv0"], { argv0: "forged" })),
        text(Bun.spawnSync([process.execPath, "-p", "'eval'"]).stdout),
        text(await Bun.$\`\${process.execPath} \${child} dollar\`.text()),
        text(cp.execSync('"$RUNTIME" "$CHILD" shell', { env: { RUNTIME: process.execPath, CHILD: child } })),
        (await once(new Worker(child, { argv: ["worker"] }), "message"))[0],
        text(cp.execFileSync(whence.selfExePath(), ["version"])),
        leaks(Bun.spawnSync(["/usr/bin/env"]).stdout) + leaks(cp.execFileSync("/usr/bin/env")) + leaks(await Bun.$\`/usr/bin/env\`.text()),
      ];
    },
    forks: async () => (await once(cp.fork(child, ["fork"]), "message"))[0],
    async cluster() {
      if (cluster.isPrimary) return (await once(cluster.fork(), "message"))[0];
      process.send("clustered", () => process.exit());
      await new Promise(() => {});
    },
    async ipc() { process.send((await once(process, "message"))[0] + 1); process.disconnect(); },
    library: () => [
      whence.isStandalone(), whence.selfExePath(), whence.selfExeLaunchPath(), whence.appDirPath(), whence.assetPath(import.meta, "x"),
      ...["../assets/own.txt", "../assets/extra.txt"].map((name) => fs.readFileSync(whence.findAsset(new URL(name, import.meta.url)), "utf8")),
    ],
    async serve() {
      for (const signal of args) process.on(signal, () => { console.log("stopping"); process.exit(5); });
      Bun.serve({ port: 0, hostname: "127.0.0.1", fetch: () => new Response() });
      return "ready";
    },
    prompt: () => [process.stdin.isTTY, prompt("Name?")],
    write() { fs.writeFileSync(import.meta.dirname + "/../data.json", ""); fs.writeFileSync(import.meta.dirname + "/../node_modules/x", ""); },
    async later() { console.log("ready"); await line(); process.stdin.destroy(); return [await jobs.forks(), whence.selfExePath()]; },
    async update() { replaceSelfExe(args[0]); return [await jobs.forks(), text(cp.execFileSync(whence.selfExePath(), ["version"]))]; },
  };
  console.log(JSON.stringify(await jobs[job]()) ?? "");`;

const CHILD =
  `import { execFileSync } from "node:child_process"; import { parentPort } from "node:worker_threads";
  import { isStandalone } from "@whence/fs";
  const word = isStandalone() ? process.argv[2] : "not standalone";
  if (parentPort) parentPort.postMessage(String(execFileSync(process.execPath, [import.meta.path, word])).trim());
  else if (process.send) process.send(word, () => process.exit());
  else console.log(word);`;

/** The executable of one version. Its source is gone. */
const executable = (version) =>
  built(`whole-${version}`, (outfile) => {
    const root = `${outfile}-source`;
    const files = {
      "package.json": '{"name": "@me/tool"}',
      "src/main.ts": MAIN,
      "src/child.ts": CHILD,
      "src/version.ts": `export const version = ${version};`,
      "assets/own.txt": "own",
    };
    for (const [path, text] of Object.entries(files)) put(`${root}/${path}`, text);
    linkTree(`${project()}/node_modules`, root);
    compileCommand({ root }, "src/main.ts", "--whole-project", `--outfile=${outfile}`);
    remove(root);
  });

function running(title, body) {
  test(
    title,
    () =>
      withTempDir((root) => {
        const [app, cache, cwd] = [`${root}/bin/app`, `${root}/cache`, `${root}/my work, here`];
        for (const directory of [`${root}/bin`, cwd]) fs.mkdirSync(directory);
        fs.linkSync(executable(1), app);
        const options = {
          cwd,
          env: { PATH: process.env.PATH, WHENCE_CACHE_DIR: cache },
          timeout: 50_000,
          killSignal: "SIGKILL",
        };
        function answerOf(...command) {
          const { ending, stdout, stderr } = outcomeOf([...CAPPED, ...command], cache, { cwd });
          assertEquals([ending, stderr], [0, ""]);
          return JSON.parse(stdout.trim() || "null");
        }
        return body({ root, app, cache, cwd, options, answerOf });
      }),
    LINUX,
    120_000,
  );
}

async function until(isReady) {
  for (let i = 0; i < 5000 && !isReady(); i++) await sleep(10);
  assert(isReady(), "It never happened");
}

running(
  "arguments, streams, .env and the exit status are the program's own",
  ({ app, cache, cwd, answerOf }) => {
    put(`${cwd}/.env`, "WORD=plain\nBUN_OPTIONS=--version");
    put(`${cwd}/.env.local`, "WORD=local");
    put(`${cwd}/bunfig.toml`, 'preload = ["./evil.js"]');
    put(`${cwd}/evil.js`, 'console.log("evil")');
    const args = ["--", "--watch", "", "a b"];
    const { ending, stdout, stderr } = outcomeOf([app, "echo", ...args], cache, {
      cwd,
      input: "in",
    });
    assertEquals([ending, stderr, JSON.parse(stdout)], [7, "", [args, cwd, [], "in", "local"]]);
    assertEquals(answerOf("bash", "-c", '"$0" read <(printf piped)', app), "piped");
    assertMatch(fs.readdirSync(cache).join(), /^me-tool-[\da-f]{16}$/);
  },
);

running("process.execPath is a runtime, and selfExePath() is the program", ({ app, answerOf }) => {
  assertEquals(answerOf(app, "children"), [
    "fork",
    "argv0",
    "eval",
    "dollar",
    "shell",
    "worker",
    "1",
    0,
  ]);
  assertEquals(answerOf(app, "cluster"), "clustered");
});

running("a parent's IPC channel reaches the program", async ({ app, options }) => {
  const child = spawn(app, ["ipc"], { ...options, stdio: ["ignore", "ignore", "inherit", "ipc"] });
  child.send(41);
  const [[message], [status]] = await Promise.all([once(child, "message"), once(child, "exit")]);
  assertEquals([message, status], [42, 0]);
});

running("the library answers as in any compiled program", ({ root, app, answerOf }) => {
  for (const name of ["own.txt", "extra.txt"]) put(`${root}/bin/assets/${name}`, "beside");
  fs.symlinkSync(app, `${root}/link`);
  const bin = `${root}/bin`;
  assertEquals(answerOf(`${root}/link`, "library"), [
    true,
    app,
    `${root}/link`,
    bin,
    `${bin}/x`,
    "own",
    "beside",
  ]);
});

running("SIGTERM stops a server, with its handler or without", async ({ app, options }) => {
  for (const [handled, expected] of [[["SIGTERM"], [5, null]], [[], [null, "SIGTERM"]]]) {
    const child = spawn(app, ["serve", ...handled], options);
    await once(child.stdout, "data");
    child.kill("SIGTERM");
    assertEquals(await once(child, "close"), expected);
  }
});

running(
  "on a terminal, a prompt is answered, and Ctrl-C stops a server",
  async ({ app, options }) => {
    async function converse(args, awaited, typed, answer) {
      let shown = "";
      const child = Bun.spawn([app, ...args], {
        ...options,
        terminal: { data: (_, bytes) => shown += Buffer.from(bytes) },
      });
      try {
        await until(() => shown.includes(awaited));
        child.terminal.write(typed);
        await until(() => shown.includes(answer));
        return await child.exited;
      } finally {
        child.kill("SIGKILL");
        child.terminal.close();
      }
    }
    assertEquals(await converse(["prompt"], "Name?", "me\n", '[true,"me"]'), 0);
    assertEquals(await converse(["serve", "SIGINT"], "ready", "\x03", "stopping"), 5);
  },
);

running(
  "six first starts at once each run, and make one entry",
  async ({ app, cache, options }) => {
    const outputs = await Promise.all(Array.from({ length: 6 }, async () => {
      const { stdout, stderr } = spawn(app, ["forks"], options);
      return (await Promise.all([stdout.toArray(), stderr.toArray()])).flat().join("");
    }));
    assertEquals([outputs, fs.readdirSync(cache).length], [Array(6).fill('"fork"\n'), 1]);
  },
);

needing(running, "strace")(
  "a start that is killed while it unpacks harms no later one",
  ({ app, cache, cwd, answerOf }) => {
    const killing = [
      "strace",
      "-qq",
      "-o",
      "/dev/null",
      "-e",
      "inject=mkdir,mkdirat:signal=KILL:when=12",
    ];
    assertEquals(outcomeOf([...killing, app, "version"], cache, { cwd }).ending, "SIGKILL");
    const [draft, ...others] = fs.readdirSync(cache);
    assertEquals([draft.startsWith(".whence-draft-"), others], [true, []]);
    assertEquals(answerOf(app, "version"), 1);
    fs.utimesSync(`${cache}/${draft}`, 0, 0);
    assertEquals([answerOf(app, "version"), fs.readdirSync(cache).includes(draft)], [1, false]);
  },
);

running(
  "two copies share a cache, and one may move, even while it runs",
  async ({ root, app, cache, options, answerOf }) => {
    fs.copyFileSync(app, `${root}/copy`);
    const child = spawn(app, ["later"], options);
    await once(child.stdout, "data");
    assertEquals(answerOf(`${root}/copy`, "forks"), "fork");
    fs.rmSync(`${root}/copy`);
    fs.renameSync(app, `${root}/moved`);
    child.stdin.write("go\n");
    assertEquals(JSON.parse((await child.stdout.toArray()).join("")), ["fork", `${root}/moved`]);
    fs.renameSync(`${root}/moved`, app);
    assertEquals([answerOf(app, "forks"), fs.readdirSync(cache).length], ["fork", 1]);
  },
);

running(
  "a program that has updated itself still forks, and restarts as the new version",
  ({ app, answerOf }) => {
    assertEquals(answerOf(app, "update", executable(2)), ["fork", "2"]);
  },
);

running(
  "a new version says once what the one before it wrote, and deletes nothing",
  ({ app, cache, cwd, answerOf }) => {
    answerOf(app, "write");
    const { stdout, stderr } = outcomeOf([executable(2), "version"], cache, { cwd });
    const [, folder] = /^note: the version before this one wrote .* still in (.*): data\.json\n$/
      .exec(stderr);
    assertEquals(
      [stdout, fs.existsSync(`${folder}/data.json`), answerOf(executable(2), "version")],
      ["2\n", true, 2],
    );
  },
);

running("it needs no shell", ({ app, answerOf }) => {
  const shell = capture(["readlink", "-f", "/bin/sh"]).stdout.trim();
  assertEquals(answerOf(...afterMounting(`mount --bind /dev/null ${shell}`), app, "forks"), "fork");
});

running(
  "a cache that cannot serve gets one line, with the true cause",
  ({ root, app, cache, cwd, answerOf }) => {
    function failureOf(command, where) {
      const { ending, stderr } = outcomeOf([...command, "version"], where, { cwd });
      assertMatch(stderr, /^error: .*\n$/);
      assertEquals(ending, 1);
      return stderr;
    }
    assertMatch(
      failureOf([app], "/dev/null/cache"),
      /no cache can be used: .*set WHENCE_CACHE_DIR/,
    );
    const noexec = afterMounting(
      `mkdir -p ${root}/disk && mount -t tmpfs -o noexec,mode=700 none ${root}/disk`,
    );
    assertMatch(
      failureOf([...noexec, app], `${root}/disk`),
      /disk is on a file system that is mounted noexec; set WHENCE_CACHE_DIR/,
    );
    const byDefault = [
      "env",
      "-u",
      "WHENCE_CACHE_DIR",
      `XDG_CACHE_HOME=${root}/disk`,
      `TMPDIR=${root}`,
    ];
    assertEquals(answerOf(...noexec, ...byDefault, app, "version"), 1);

    answerOf(app, "version");
    const entry = `${cache}/${fs.readdirSync(cache)[0]}`;
    remove(`${entry}/files/project/assets`);
    put(`${entry}/files/project/assets`, "");
    assertStringIncludes(
      failureOf([app], cache),
      `project/assets is a file where a folder should be; delete ${entry}\n`,
    );
    remove(entry);
    assertEquals(answerOf(app, "version"), 1);
  },
);
