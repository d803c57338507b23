/** The quickest start that the command gives, against Bun's own bytecode and against the source. */

import { renameSync } from "node:fs";
import { BUN, remove } from "../scripts/toolchain.ts";
import { outcomeOf, pkg } from "../tests/support/packages.ts";
import { addRealPackages, REAL_PROGRAMS } from "../tests/support/real_packages.ts";
import { put } from "../tests/support/shipping.ts";
import {
  checkPrints,
  compile,
  compileWithBun,
  FASTIFY,
  firstStart,
  type Folders,
  foldersIn,
  laterStart,
  ms,
} from "./compiled.ts";
import { interleave, printHeader, printRow, timed, times } from "./interleave.ts";
import { plantFolder } from "./tree.ts";

const FLAGS = ["main.ts", "--auto-packages=fewest", "--bytecode"];

const EXPRESS = `import express from "express";
    const server = express().get("/", (_, response) => response.send("ok")).listen(0, "127.0.0.1", async () => {
      console.log(await (await fetch("http://127.0.0.1:" + server.address().port)).text());
      process.exit();
    });`;

const PROGRAMS: Record<
  string,
  [packages: string[], code: string, prints: RegExp, ...flags: string[]]
> = {
  "fastify": [["fastify"], FASTIFY, /^ok/],
  "express": [["express"], EXPRESS, /^ok/],
  "express, with `--bundle express`": [["express"], EXPRESS, /^ok/, "--bundle=express"],
  "Ink": [["ink", "react"], REAL_PROGRAMS.ink.code, /ink/],
  "commander and sharp": [
    ["commander", "sharp"],
    `import { program } from "commander"; program.parse(); ${REAL_PROGRAMS.sharp.code}`,
    /^png/,
  ],
};

function benchPrograms(folders: Folders): void {
  const { project, user } = folders;
  printHeader(
    "With `--auto-packages fewest --bytecode`",
    "ms",
    "over the source",
    "over Bun's bytecode",
  );
  for (const [name, [packages, code, prints, ...flags]] of Object.entries(PROGRAMS)) {
    addRealPackages(project, ...packages);
    put(`${project}/main.ts`, code);
    const ours = compile(folders, "ours", ...FLAGS, ...flags);
    const ofBun = compileWithBun(folders, "its", "--bytecode");
    renameSync(project, `${project}-gone`);
    checkPrints(folders, [ours], prints);
    const runs = ofBun && prints.test(outcomeOf([ofBun], "", { cwd: user }).stdout);
    renameSync(`${project}-gone`, project);

    const commands = [[ours], [BUN, `${project}/main.ts`], ...runs ? [[ofBun]] : []];
    const [time, ...ratios] = interleave(
      51,
      ...commands.map((command) => laterStart(folders, ...command)),
    );
    printRow(name, ms(time!), ...ratios.map(times), ...runs ? [] : ["does not run"]);
  }
}

/** A fastify server, with a whole package of many files. */
function benchFirstStart(folders: Folders): void {
  const { project } = folders;
  addRealPackages(project, "fastify", "many");
  const files = pkg("node_modules/many", {}, { "index.js": "exports.at = __dirname;" });
  for (const [path, text] of Object.entries(files)) put(`${project}/${path}`, text);
  plantFolder(`${project}/node_modules/many/files`, 5000);
  put(`${project}/main.ts`, `import "many"; ${FASTIFY}`);
  const program = compile(folders, "many", ...FLAGS);
  checkPrints(folders, [program], /^ok/);
  const bare = `${folders.user}/bare`;
  const writing = timed([0], 1, () => plantFolder(bare, 5000));
  const floor = (): number => (remove(bare), writing());
  const starts = [firstStart(folders, program), laterStart(folders, program)];
  const [time, overLater, overFloor] = interleave(15, ...starts, floor);
  printHeader(
    "The first start with 5,000 more files: ms",
    "over a later one",
    "a bare loop that writes them, ms",
  );
  printRow(ms(time!), times(overLater!), ms(time! / overFloor!));
}

export function benchFewest(directory: string): void {
  const folders = foldersIn(`${directory}/fewest`);
  benchPrograms(folders);
  benchFirstStart(folders);
}
