/** The program and the process of the runtime that detect.ts has found. Reading a link needs neither. */

import type { Host } from "./backend.ts";
import { bunProcess, bunProgram } from "./bun/program.ts";
import { denoProcess, denoProgram } from "./deno/program.ts";
import { runtime } from "./detect.ts";
import { NO_PROGRAM, noProcess } from "./no_runtime.ts";
import { nodeProcess, nodeProgram } from "./node/program.ts";
import type { ProcessInfo, ProgramInfo } from "./program.ts";

function chooseProgram(): ProgramInfo {
  const twins = { deno: denoProgram, bun: bunProgram, node: nodeProgram, none: () => NO_PROGRAM };
  return twins[runtime.name]();
}

function chooseProcess(): ProcessInfo {
  const twins = { deno: denoProcess, bun: bunProcess, node: nodeProcess, none: noProcess };
  return twins[runtime.name]();
}

export const program: ProgramInfo = /* @__PURE__ */ chooseProgram();
export const thisProcess: ProcessInfo = /* @__PURE__ */ chooseProcess();

/** The program whose embedded files are among a host's. A custom backend has none. */
export function programOn(host: Host): ProgramInfo {
  return host.runtime === "none" ? NO_PROGRAM : program;
}
