/** Works out which program is to be compiled: files, the project's own `bin`, or an installed command. */

import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, extname, join, relative, resolve } from "node:path";
import { nativeCodeOf } from "../project/system.ts";
import {
  findPackage,
  isWorkspace,
  manifestDirectoryOf,
  manifestOf,
  projectDependencyNamesOf,
  projectDirectoriesOf,
  usesPlugAndPlay,
} from "../project/installed.ts";
import {
  fileImportedBy,
  installedPackageOf,
  isUtf16,
  isWithin,
  readSource,
  realOrSame,
  SCRIPT,
  upwardsFrom,
} from "../project/paths.ts";
import type { Flags } from "./flag_table.ts";
import { UsageError } from "./usage_error.ts";

export interface ProgramToCompile {
  /** Absolute paths. The first is the one that runs. */
  readonly entryPoints: string[];
  /** What the executable is called by default. */
  readonly name: string;
}

/** The absolute path of each command of a package, by the command's name. */
function commandsOf(directory: string): Map<string, string> {
  const { name = "", bin = {} } = manifestOf(directory);
  const commands = typeof bin === "string" ? { [basename(name || directory)]: bin } : bin;
  const entries = Object.entries(commands ?? {}).filter(([, path]) => typeof path === "string");
  return new Map(entries.map(([command, path]) => [command, resolve(directory, path)]));
}

/** The project's dependencies, and then whatever else a package manager has put within its reach. */
function* installedPackages(project: string): Iterable<string> {
  for (const name of projectDependencyNamesOf(project)) {
    yield* [findPackage(name, project) ?? []].flat();
  }
  const childrenOf = (folder: string): string[] =>
    existsSync(folder) ? readdirSync(folder).sort().map((name) => join(folder, name)) : [];
  for (const directory of upwardsFrom(project)) {
    for (const child of childrenOf(join(directory, "node_modules"))) {
      yield* basename(child).startsWith("@") ? childrenOf(child) : [child];
    }
  }
}

function findCommand(name: string, project: string): string {
  for (const directory of [project, ...installedPackages(project)]) {
    const path = commandsOf(directory).get(name);
    if (path) return path;
  }
  const namesake = findPackage(name, project);
  const commands = namesake ? [...commandsOf(namesake).keys()] : [];
  if (commands.length > 0) {
    throw new UsageError(
      `the package ${name} has no command of that name, but ${commands.join(", ")}`,
    );
  }
  throw new UsageError(
    `no command ${name} is installed in this project; add the package that has it`,
  );
}

function ownCommand(project: string): [name: string, path: string] {
  const commands = [...commandsOf(project)];
  if (commands.length === 1) return commands[0]!;
  if (commands.length === 0) {
    throw new UsageError("there is nothing to compile; name a file, or give package.json a bin");
  }
  const names = commands.map(([name]) => name).join(", ");
  throw new UsageError(`package.json has several commands; choose one with --bin: ${names}`);
}

function checkScript(path: string, what: string): void {
  const stats = existsSync(path) ? statSync(path) : undefined;
  if (!stats) throw new UsageError(`${what} does not exist`);
  if (!stats.isFile()) throw new UsageError(`${what} is not a file`);
  if (SCRIPT.test(path)) return;
  if (nativeCodeOf(path)) throw new UsageError(`${what} is a native program, and not JavaScript`);
  const [firstLine = ""] = readSource(path).split("\n", 1);
  const isJavaScript = firstLine.startsWith("#!")
    ? /\b(node|nodejs|bun|deno|tsx)\b/.test(firstLine)
    : ["", ".html"].includes(extname(path));
  if (!isJavaScript) throw new UsageError(`${what} is not JavaScript`);
}

/** A build would fail for each import in turn, and none of its errors would name the cause. */
function checkInstalled(project: string): void {
  const { dependencies = {}, devDependencies = {} } = manifestOf(project);
  const isInstalled = (name: string): boolean => findPackage(name, project) !== undefined;
  const names = Object.keys({ ...dependencies, ...devDependencies });
  if (Object.keys(dependencies).length === 0 || names.some(isInstalled)) return;
  if (usesPlugAndPlay([project])) {
    throw new UsageError(`Bun cannot read Yarn's Plug'n'Play; set nodeLinker to node-modules`);
  }
  throw new UsageError("this project has no node_modules; install its dependencies first");
}

function checkManifest(project: string): void {
  const path = join(project, "package.json");
  if (existsSync(path) && isUtf16(readFileSync(path))) {
    throw new UsageError("package.json is saved as UTF-16; save it as UTF-8");
  }
  try {
    JSON.parse(readSource(path).trim() || "{}");
  } catch (error) {
    throw new UsageError(
      `package.json is not valid JSON (${(error as Error).message.split("\n")[0]})`,
    );
  }
}

function checkNames(names: string[], starts: string[]): void {
  for (const name of names) {
    if (projectDirectoriesOf(starts).some((directory) => findPackage(name, directory))) continue;
    throw new UsageError(
      `${name} is not installed in this project, so it cannot be whole or bundled`,
    );
  }
}

/** @param ofCommand The project whose package.json has named the entry, if one has. */
function checkInProject(entry: string, ofCommand: string | undefined): void {
  const shown = relative("", entry);
  const project = ofCommand ?? manifestDirectoryOf(dirname(entry));
  if (!project) {
    throw new UsageError(
      `${shown} is in no project, as there is no package.json above it; --whole-project needs one`,
    );
  }
  const real = realOrSame(entry);
  if (installedPackageOf(real)) {
    throw new UsageError(
      `${shown} is in an installed package, which is shipped whole anyway; leave out --whole-project`,
    );
  }
  if (!isWithin(realOrSame(project), real)) {
    throw new UsageError(
      `the entry, ${real}, is outside the project in ${project}; move it inside`,
    );
  }
}

function programOfFile(file: string): [name: string, path: string] {
  // As in Bun, the extension may be left out.
  const path = fileImportedBy(resolve("index.js"), resolve(file)) ?? resolve(file);
  return [basename(path, extname(path)), path];
}

/** With `--bin`, every file is a further entry point. */
export function programOf(
  files: string[],
  { bin, whole = [], bundle = [], "whole-project": isWholeProject }: Flags,
): ProgramToCompile {
  const project = manifestDirectoryOf(resolve()) ?? resolve();
  checkManifest(project);
  const given = files.map(programOfFile);
  for (const [index, [, path]] of given.entries()) checkScript(path, files[index]!);

  const ofEntry = given[0] && !bin ? manifestDirectoryOf(dirname(given[0][1])) : project;
  if (ofEntry && isWorkspace(ofEntry)) checkInstalled(ofEntry);
  if (bin !== undefined || files.length === 0) {
    const [name, path] = bin === undefined ? ownCommand(project) : [bin, findCommand(bin, project)];
    checkScript(path, `the command ${name} (${relative("", path)})`);
    given.unshift([name, path]);
  }
  const entryPoints = given.map(([, path]) => realOrSame(path));
  if (isWholeProject) checkInProject(given[0]![1], files.length > 0 && !bin ? undefined : project);
  checkNames([...whole, ...bundle], [project, ...entryPoints.map((path) => dirname(path))]);
  return { name: given[0]![0], entryPoints };
}
