/** Runs named groups of work, with a line for each and detail only for those that fail. */

import { spawn } from "node:child_process";
import { once } from "node:events";

export interface Counts {
  passed: number;
  skipped: number;
}

/** `prepare` installs what the lane needs. It is called before any lane runs. */
export type Lane = [
  name: string,
  run: () => Counts | void | Promise<Counts | void>,
  prepare?: () => void,
];

/** A lane's limit. Each test has one of its own, but that cannot stop a call that blocks. */
const MINUTES = 30;

/** A runner's line for a test that passed or was skipped. */
const UNEVENTFUL =
  /^\s*(\((pass|skip)\)|[✔✓﹣»] |running \d+ tests? from)|\.\.\. (ok|ignored) \(\S+\)$/;

/** Reads a count from the summary of Deno's, Bun's or Node's runner. */
function count(output: string, word: string): number {
  const pattern = `(?:\\| |^ *)(\\d+) (?:${word})(?: |$)|^[ℹ#] (?:${word}) (\\d+)$`;
  const [, before, after] = [...output.matchAll(new RegExp(pattern, "gm"))].at(-1) ?? [];
  return Number(before ?? after ?? 0);
}

export function countsIn(output: string): Counts {
  const passed = count(output, "pass|passed");
  if (passed === 0) throw new Error(`No test ran:\n${output}`);
  return { passed, skipped: count(output, "skip|skipped|ignored") };
}

/** Runs a test runner, and ends whatever it leaves behind. */
export async function runTests([command, ...args]: string[]): Promise<Counts> {
  const inGroup = process.platform !== "win32";
  const env = { ...process.env, NO_COLOR: "1" };
  const child = spawn(command!, args, {
    env,
    stdio: ["ignore", "pipe", "pipe"],
    detached: inGroup,
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (chunk) => output += chunk);
  }
  function killGroup(): void {
    try {
      process.kill(inGroup ? -child.pid! : child.pid!, "SIGKILL");
    } catch {
      // Nothing was left.
    }
  }
  const interrupt = (): never => (killGroup(), process.exit(130));
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  const timer = setTimeout(killGroup, MINUTES * 60_000);
  child.once("exit", killGroup);
  const [status, signal] = await once(child, "close");
  clearTimeout(timer);
  process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  if (status === 0) return countsIn(output);
  const detail = output.split("\n").filter((line) => line && !UNEVENTFUL.test(line));
  throw new Error(`${detail.join("\n")}\nThe runner ended with ${signal ?? `status ${status}`}`);
}

/** Runs the lanes named on the command line, or all, and sets the exit status. `deno` names `deno:*` too. */
export async function runLanes(lanes: Lane[], atOnce = 1): Promise<void> {
  const wanted = process.argv.slice(2);
  const names = (lane: string, name: string): boolean =>
    lane === name || lane.startsWith(`${name}:`);
  const unknown = wanted.filter((name) => !lanes.some(([lane]) => names(lane, name)));
  if (unknown.length > 0) {
    throw new Error(`No lane ${unknown}. There are: ${lanes.map(([name]) => name).join(", ")}`);
  }
  const total = { passed: 0, skipped: 0 };
  const queue = lanes.filter(([lane]) =>
    wanted.length === 0 || wanted.some((name) => names(lane, name))
  );
  for (const [, , prepare] of queue) prepare?.();

  async function runLane([lane, run]: Lane): Promise<void> {
    const start = performance.now();
    const report = (verdict: string, detail = ""): void => {
      const seconds = `${((performance.now() - start) / 1000).toFixed(0)} s`;
      console.log(
        `${verdict.padEnd(8)}${lane.padEnd(22)}${seconds.padStart(6)}  ${detail}`.trimEnd(),
      );
    };
    try {
      const counts = await run();
      report(
        counts?.passed === 0 ? "skipped" : "ok",
        counts ? `${counts.passed} passed, ${counts.skipped} skipped` : "",
      );
      total.passed += counts?.passed ?? 0;
      total.skipped += counts?.skipped ?? 0;
    } catch (error) {
      report("FAILED");
      console.log((error as Error).message);
      process.exitCode = 1;
    }
  }
  await Promise.all(Array.from({ length: atOnce }, async () => {
    while (queue.length > 0) await runLane(queue.shift()!);
  }));
  if (total.passed > 0 && !process.exitCode) {
    console.log(`${total.passed} passed, 0 failed, ${total.skipped} skipped`);
  }
}
