/** Real programs and commands, compiled by `whence-fs compile`, against Bun's own ways to run them. */

import { renameSync, statSync } from "node:fs";
import { BUN, remove, ROOT } from "../scripts/toolchain.ts";
import { outcomeOf, startGuard } from "../tests/support/packages.ts";
import { REAL_COMMANDS } from "../tests/support/real_commands.ts";
import { addRealPackages, REAL_PROGRAMS } from "../tests/support/real_packages.ts";
import { put } from "../tests/support/shipping.ts";
import {
  checkPrints,
  compile,
  compileWithBun,
  firstStart,
  type Folders,
  foldersIn,
  laterStart,
} from "./compiled.ts";
import { interleave, printHeader, printRow, timed, times } from "./interleave.ts";

function benchCommands(folders: Folders): void {
  printHeader("Command", "installed, ms", "a later start", "the first start");
  for (const name of ["prettier", "eslint"] as const) {
    const { script, user, args, prints } = REAL_COMMANDS[name];
    addRealPackages(folders.project, name);
    const program = compile(folders, name, "--bin", name);
    // The installed eslint is found by its config only if that is inside the project.
    const inProject = { ...folders, user: `${folders.project}/user` };
    for (const home of [folders.user, inProject.user]) {
      for (const [path, text] of Object.entries(user)) put(`${home}/${path}`, text);
    }
    const asInstalled = [BUN, `${folders.project}/node_modules/${script}`, ...args];
    checkPrints(inProject, asInstalled, prints);
    checkPrints(folders, [program, ...args], prints);

    const installed = laterStart(inProject, ...asInstalled);
    const [time, later] = interleave(41, installed, laterStart(folders, program, ...args));
    const [, first] = interleave(21, installed, firstStart(folders, program, ...args));
    printRow(name, (time! / 1e6).toFixed(0), times(1 / later!), times(1 / first!));
  }
}

function benchPlainProgram(folders: Folders): void {
  addRealPackages(folders.project, "zod", "commander");
  put(
    `${folders.project}/main.ts`,
    `import { z } from "zod"; import { Command } from "commander";
    console.log(z.string().parse(new Command("ok").name()));`,
  );
  const programs = [compile(folders, "plain", "main.ts"), compileWithBun(folders, "plain")!];
  const [time, ratio] = interleave(201, ...programs.map((path) => laterStart(folders, path)));
  printHeader("A start of a program on zod and commander: ms", "over `bun build --compile`");
  printRow((time! / 1e6).toFixed(1), times(ratio!));
}

interface RealProgram {
  readonly code: string;
  readonly prints: string;
  readonly files?: Record<string, string>;
  readonly also?: string[];
  readonly bundled?: string[];
  readonly byName?: string[];
}

/** The size and the time of a later start, or that it does not run. */
function cellFor(folders: Folders, program: string | undefined, prints: string): string {
  if (!program) return "does not build";
  remove(`${folders.user}/starts`);
  const options = { cwd: folders.user, timeout: 10_000 };
  const { stdout } = outcomeOf([program], `${folders.user}/.cache/whence`, options);
  if (stdout.trim() !== prints) return "does not run";
  const [time] = interleave(11, laterStart(folders, program));
  return `${(statSync(program).size / 1e6).toFixed(0)} MB, ${(time! / 1e6).toFixed(0)} ms`;
}

function benchRealPrograms(folders: Folders): void {
  const { project } = folders;
  printHeader("Program on", "`bun build --compile`", "`whence-fs compile`");
  for (const [name, program] of Object.entries<RealProgram>(REAL_PROGRAMS)) {
    const { code, prints, files, also = [], bundled = [], byName = [] } = program;
    addRealPackages(project, name, ...also, ...bundled, ...byName);
    put(`${project}/guard.ts`, startGuard("starts"));
    put(`${project}/main.ts`, `import "./guard.ts"; ${code}`);
    for (const [path, text] of Object.entries(files ?? {})) {
      put(`${project}/${path.slice(4)}`, text);
    }
    const programs = [compileWithBun(folders, "real"), compile(folders, "real", "main.ts")];
    renameSync(project, `${project}-gone`);
    printRow(name, ...programs.map((path) => cellFor(folders, path, prints)));
    renameSync(`${project}-gone`, project);
  }
}

/** Each build and start is held against that of the command in an earlier checkout. */
function benchAgainst(folders: Folders, { command }: Folders): void {
  printHeader(`Over ${process.env.AGAINST}`, "a build", "a later start", "the first start");
  for (const name of ["sharp", "express", "ink", "typescript"] as const) {
    const { code, also = [], bundled = [] }: RealProgram = REAL_PROGRAMS[name];
    addRealPackages(folders.project, name, ...also, ...bundled);
    put(`${folders.project}/main.ts`, code);
    const builds = [folders, { ...folders, command }].map((each, i) => () =>
      compile(each, `by-${i}`, "main.ts")
    );
    const programs = builds.map((build) => build());
    const ratios = [
      interleave(7, ...builds.map((build) => timed([0], 1, build))),
      interleave(41, ...programs.map((program) => laterStart(folders, program))),
      interleave(11, ...programs.map((program) => firstStart(folders, program))),
    ];
    printRow(name, ...ratios.map(([, ratio]) => times(ratio!)));
  }
}

export function benchCommand(directory: string, checkout?: string): void {
  const folders = foldersIn(`${directory}/command`);
  // The programs import the library by its name.
  put(`${folders.project}/tsconfig.json`, JSON.stringify({ extends: `${ROOT}/tsconfig.json` }));
  if (checkout) benchAgainst(folders, foldersIn(`${directory}/earlier`, checkout));
  benchCommands(folders);
  benchPlainProgram(folders);
  benchRealPrograms(folders);
}
