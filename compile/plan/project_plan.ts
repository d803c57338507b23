/** The plan of a whole project. Nothing is bundled, and every file keeps its place beside the others. */

import { existsSync, readFileSync, readlinkSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { OWN_FOLDER, PROJECT_FOLDER } from "../bootstrap/settings.ts";
import { BUNFIG, bunfigIn, bunfigWithout } from "../project/bunfig.ts";
import { type Closure, type Package, reachedFrom } from "../project/closure.ts";
import { secretIn } from "../project/file_kinds.ts";
import { isWorkspace } from "../project/installed.ts";
import { untrackedIn } from "../project/own_files.ts";
import { commonDirectoryOf, isWithin, realOrSame, withSlashes } from "../project/paths.ts";
import { ownPathsIn } from "../scan/own_paths.ts";
import { type FileTree, sizeOf, TreeBuilder, type TreeEntry, type TreeSize } from "./file_tree.ts";
import { type Finding, findingAt, inOrder, type Problem, Refusal } from "./finding.ts";
import { badNamesIn } from "./inspect.ts";
import { readPackage } from "./package_tree.ts";
import type { BuildPlan, PlannedPackage } from "./plan.ts";
import { ProjectContents, type ProjectRequest } from "./project_contents.ts";

export interface ProjectPlan extends BuildPlan {
  readonly archived: FileTree;
  /** Each entry at the top of the project, and of its workspaces. */
  readonly contents: { path: string; size: TreeSize }[];
  readonly pathInArchive: PathInArchive;
}

/** Gives where a path of this machine is in the archive, such as `/project/src/app.ts`. */
export type PathInArchive = (path: string) => string;

function checkNoSecrets({ own }: ProjectContents, { named }: ProjectRequest): void {
  const secrets = [...own].flatMap(([path, stats]) => {
    const what = stats.isFile() && !named.includes(path) && secretIn(path);
    return what ? { path, what } : [];
  });
  if (secrets.length > 0) throw new Refusal({ kind: "likely-secrets", secrets });
}

/** Where one of the project's own links leads. It throws if that is out of the project. */
function targetOfLink(link: string, { workspaces }: ProjectContents): string {
  const target = realOrSame(resolve(dirname(link), readlinkSync(link)));
  if ([...workspaces].some((workspace) => isWithin(workspace, target))) return target;
  throw new Refusal({
    kind: "bad-entry",
    path: link,
    why: "it is a link that leads out of the project",
    canExclude: true,
  });
}

function addLink(tree: TreeBuilder, below: string, link: string, target: string): void {
  tree.addGenerated("link", below, withSlashes(relative(dirname(link), target)) || ".");
}

function addOwnFiles(
  tree: TreeBuilder,
  contents: ProjectContents,
  pathInArchive: PathInArchive,
): void {
  for (const path of [...contents.own.keys()].sort()) {
    const [stats, below] = [contents.own.get(path)!, pathInArchive(path)];
    const bunfig = basename(path) === BUNFIG && stats.isFile() && bunfigIn(dirname(path));
    const isReadByBun = contents.workspaces.has(dirname(path));
    if (bunfig && (bunfig.install || isReadByBun)) {
      tree.addGenerated("file", below, bunfigWithout(bunfig, "install"));
    } else if (stats.isSymbolicLink()) addLink(tree, below, path, targetOfLink(path, contents));
    else if (stats.isDirectory()) tree.addDirectory(below);
    else tree.addFile(below, path);
  }
}

function addPackages(
  tree: TreeBuilder,
  closure: Closure,
  { isExcluded }: ProjectRequest,
  pathInArchive: PathInArchive,
): PlannedPackage[] {
  const entriesOf = new Map<Package, TreeEntry[]>();
  for (const directory of [...closure.all.keys()].filter((each) => !isWorkspace(each)).sort()) {
    const filter = { isLeftOut: isExcluded, keepsLinks: true };
    entriesOf.set(
      closure.all.get(directory)!,
      readPackage(tree, pathInArchive(directory), directory, filter),
    );
  }
  return closure.named.map(([name, root]): PlannedPackage => {
    const entries = [...reachedFrom(root)].flatMap((reached) => entriesOf.get(reached) ?? []);
    return { name, how: "whole", reason: { kind: "given" }, size: sizeOf(entries) };
  });
}

/** What the code names from its own location, or a link leads to, and is not shipped. */
async function pathsLeftBehind(
  contents: ProjectContents,
  isShipped: (path: string) => boolean,
): Promise<Finding[]> {
  const problemOf = (path: string): Problem | undefined => {
    if (isShipped(path) || contents.isExcluded(path)) return undefined;
    return { kind: existsSync(path) ? "left-behind" : "place-to-write", path };
  };
  const findings: Finding[] = [];
  for (const script of contents.scripts.values()) {
    const { path: module, source, loader } = script;
    if (!/__dirname|__filename|import\.meta/.test(source)) continue;
    const paths = await ownPathsIn(module, source, loader).catch(() => []);
    for (const [path, offset] of paths) {
      // A module's name may be given without its extension.
      const isModule = ["js", "ts", "json"].some((extension) => isShipped(`${path}.${extension}`));
      const problem = !isWithin(path, module) && !isModule && problemOf(path);
      if (problem) findings.push(findingAt(script, offset, problem));
    }
  }
  for (const [file, stats] of contents.own) {
    const problem = stats.isSymbolicLink() && problemOf(targetOfLink(file, contents));
    if (problem) findings.push({ ...problem, file, line: 1 });
  }
  return findings;
}

function mentionsThreads({ real, kind }: TreeEntry): boolean {
  const isCode = kind !== "directory" && /(?<!\.d)\.[cm]?[jt]sx?$/.test(real);
  return isCode && readFileSync(real).includes("worker_threads");
}

/** @param ownFiles Gives the name and the text of each file that starts the project. */
export async function planProject(
  request: ProjectRequest,
  ownFiles: (pathInArchive: PathInArchive, mayStartThreads: boolean) => [string, string][],
): Promise<ProjectPlan> {
  const contents = new ProjectContents(request);
  const closure = await contents.gather();
  checkNoSecrets(contents, request);

  const { own, workspaces, links } = contents;
  const parents = new Set([...own.keys(), ...links.keys(), ...closure.all.keys()].map(dirname));
  const top = commonDirectoryOf([...workspaces, ...parents]);
  const pathInArchive: PathInArchive = (path) =>
    withSlashes(join(PROJECT_FOLDER, relative(top, path)));

  const tree = new TreeBuilder();
  for (const workspace of workspaces) tree.addDirectory(pathInArchive(workspace));
  addOwnFiles(tree, contents, pathInArchive);
  const packages = addPackages(tree, closure, request, pathInArchive);
  for (const link of [...links.keys()].sort()) {
    addLink(tree, pathInArchive(link), link, links.get(link)!);
  }
  for (const [name, text] of ownFiles(pathInArchive, tree.entries.some(mentionsThreads))) {
    tree.addGenerated("file", `${OWN_FOLDER}/${name}`, text);
  }

  const shipped = new Set(tree.entries.map(({ below }) => below));
  // A path into a package may pass through a link.
  const isShipped = (path: string): boolean =>
    [path, realOrSame(path)].some((each) =>
      isWithin(top, each) && shipped.has(pathInArchive(each))
    );
  const leftBehind = await pathsLeftBehind(contents, isShipped);
  const names = badNamesIn(tree.entries, request.system);
  const untracked = [...workspaces].flatMap(untrackedIn).filter((path) => own.has(path));
  if (untracked.length > 0) names.notes.push({ kind: "untracked", paths: [...new Set(untracked)] });
  const atManifest = (problem: Problem): Finding => ({
    ...problem,
    file: join(request.directory, "package.json"),
    line: 1,
  });
  const isWarning = ({ kind }: Finding): boolean => kind === "left-behind";

  return {
    assets: [],
    workers: [],
    archived: tree.finish(request.directory, "files"),
    pathInArchive,
    contents: contents.sizes().sort((a, b) => a.path < b.path ? -1 : 1).map(
      ({ path, files, bytes }) => {
        return {
          path,
          size: own.get(path)?.isDirectory() === false ? { bytes } : { files, bytes },
        };
      },
    ),
    packages: packages.sort((a, b) => a.name < b.name ? -1 : 1),
    warnings: inOrder([
      ...contents.warnings,
      ...leftBehind.filter(isWarning),
      ...names.warnings.map(atManifest),
    ]),
    notes: inOrder([
      ...leftBehind.filter((finding) => !isWarning(finding)),
      ...names.notes.map(atManifest),
    ]),
  };
}
