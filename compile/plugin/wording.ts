/** Puts each kind of problem into words: what is wrong, and then a remedy. */

import { extname, relative } from "node:path";
import type { Bypass, Evidence, OutputLimit, Problem, ProblemFields } from "../plan/finding.ts";
import { LEAVE_PLUG_AND_PLAY } from "../project/installed.ts";
import type { Terms } from "./terms.ts";

const LITERAL_URL = 'new URL("./file", import.meta.url)';
const NAME_IT =
  `findAsset(${LITERAL_URL}) for a file to read, or unpackAsset for one to serve or copy`;
const OWN_DIRECTORY = "into a directory of their own, and name that";

const BYPASSES: Record<Bypass, string> = {
  "other-plugin": "another plugin loaded this module; list bundleAssets() first",
  "standard-input": "no plugin can change standard input; move the call to a file",
};

const shown = (path: string): string => relative("", path);

/** At most five paths, and how many more there are. */
export function shownAll(paths: string[]): string {
  const more = paths.length > 5 ? `, and ${paths.length - 5} more` : "";
  return paths.slice(0, 5).map(shown).join(", ") + more;
}

/** `inner, which outer depends on, uses __dirname`, or only `outer uses __dirname` if the two are one. */
export function describeEvidence({ name, dependency, what }: Evidence): string {
  return dependency === name
    ? `${name} ${what}`
    : `${name}, which ${dependency} depends on, ${what}`;
}

function describeLimit(limit: OutputLimit, terms: Terms): string {
  return {
    "not-esm": `only an ES module knows where it is; ${terms.esm}`,
    "in-memory": "the output is kept in memory; have it written to an outdir",
    "public-path": "with a publicPath, the output is for a server; build without one",
    "page": 'a page has no files; build with target: "bun"',
    "unbundled": "the modules are not bundled; build with bundle: true",
    "browser":
      "the output is for a browser; build with Bun's target or esbuild's platform set to \"node\"",
  }[limit];
}

function bundleTheScript(terms: Terms): string {
  return `have the bundler build it: import it, or for a Worker ${terms.entryPoints}, ` +
    'and write new Worker(new URL("./worker.js", import.meta.url)) with its place in the output';
}

function needsFiles(
  { evidence, isAuto, isPlugAndPlay }: ProblemFields["needs-files"],
  terms: Terms,
): string {
  const auto = isAuto ? "" : "set autoPackages: true, or ";
  const whole = `${terms.choice(evidence.dependency, true)} to ship it whole`;
  const bundled = `${terms.choice(evidence.dependency, false)} if it works bundled`;
  const remedy = isPlugAndPlay
    ? `add ${bundled}. It cannot be shipped whole yet, as ${LEAVE_PLUG_AND_PLAY}`
    : `${auto}add ${whole}, or ${bundled}`;
  return `${describeEvidence(evidence)}, so it may need files that are not bundled; ${remedy}`;
}

type Wording = {
  [Kind in keyof ProblemFields]: (fields: ProblemFields[Kind], terms: Terms) => string;
};

const WORDING: Wording = {
  "not-literal": ({ name }, { firstRemedy }) =>
    `no asset is shipped, as the argument of ${name} is not a literal URL; ${firstRemedy}` +
    `write ${name}(${LITERAL_URL}), for a directory if the file's name is computed`,
  "own-location": ({ name }, { firstRemedy }) =>
    `${name} will not lead to the source once it is built; ${firstRemedy}use ${NAME_IT}; ` +
    'for a file that is not to be shipped, use assetPath(import.meta, "file")',
  "unparsed": ({ why }, { firstRemedy }) =>
    `no asset is shipped, as the module cannot be parsed (${why}); ${firstRemedy}` +
    "move the code that names files to a module in plain JavaScript or TypeScript",
  "not-rewritten": ({ bypass }) => `no asset is shipped, as ${BYPASSES[bypass]}`,
  "bundled-too": ({ bypass }) => `a whole package is bundled too, as ${BYPASSES[bypass]}`,
  "pattern-covers-source": ({ name, value }, { firstRemedy }) =>
    `nothing is shipped for ${name} of ${value}, as that could be any of the source; ` +
    `${firstRemedy}move those modules ${OWN_DIRECTORY}`,
  "unfollowed-load": ({ value }, { firstRemedy }) =>
    `${value} is not shipped, as a bundler cannot follow this call; ${firstRemedy}` +
    "import it, or call the module's own require",
  "earlier-copy-missing": ({ value }) =>
    `an earlier build's ${value} cannot be found; keep it with that build's output`,
  "earlier-packages": () =>
    "an earlier build's whole packages cannot be shipped again; use the packages option in the last build only",
  "not-shippable": ({ value, limit }, terms) =>
    `${value} is not shipped, as ${describeLimit(limit, terms)}`,
  "not-relative": ({ value }) =>
    `no asset is shipped, as ${value} is not relative; write ${LITERAL_URL}`,
  "asset-missing": ({ value }, { filter }) =>
    `no asset is shipped, as ${value} cannot be found; make it before the build, or ${filter}`,
  "asset-is-source": ({ value, isPattern }, { firstRemedy }) =>
    `no asset is shipped, as ${value} ${isPattern ? "could be" : "is"} the module itself, or a ` +
    `directory above it; ${firstRemedy}move the files ${OWN_DIRECTORY}`,
  "bare-url"({ value, isScript }, terms) {
    const ofData =
      "pass the URL straight to findAsset for a file to read, or to unpackAsset for one " +
      `to serve or copy, or ${terms.filter}`;
    return `${value} is not shipped; ${terms.firstRemedy}${
      isScript ? bundleTheScript(terms) : ofData
    }`;
  },
  "needs-files": needsFiles,
  "left-behind": ({ path }) =>
    `${shown(path)} is not shipped; ship it with --include ${
      shown(path)
    }, or if it is a place to ` +
    `write, use assetPath; to leave it behind, pass --exclude ${shown(path)}`,
  "excluded-import": ({ path }) =>
    `${shown(path)} is imported, but --exclude leaves it out; narrow that pattern`,

  "secrets": ({ paths }, { exclude }) =>
    `what is shipped includes ${paths.map(shown).join(", ")}, which may hold secrets; ` +
    `say what to leave out with ${exclude}`,
  "script-import": ({ path, value }, terms) =>
    `${shown(path)} imports ${value}, which is not shipped with it; ${terms.firstRemedy}${
      bundleTheScript(terms)
    }`,
  "embedded-script": ({ path }, terms) =>
    `${shown(path)} is embedded as it is, and Bun cannot import an embedded ${
      extname(path)
    } file; ` +
    `${terms.firstRemedy}use unpackAsset, or ${bundleTheScript(terms)}`,
  "empty-directory": ({ path }, { firstRemedy }) =>
    `${
      shown(path)
    } is an empty directory, which this build cannot ship; ${firstRemedy}put a file in it`,
  "lost-mode": ({ path }) =>
    `${
      shown(path)
    } will not be executable, as the build has write: false; let esbuild write the output`,
  "refused-name": ({ path }, { exclude }) =>
    `Windows cannot hold the name of ${
      shown(path)
    }, so the program could not start; leave it out with ${exclude}`,
  "case-clash": ({ paths }, { exclude }) =>
    `${paths.map(shown).join(" and ")} will be one file, as the target's disks ignore case; ` +
    `leave one out with ${exclude}`,
  "unused-package": ({ name }) =>
    `the package ${name}: it is not shipped, as nothing imports it; import it, or do not name it`,

  "working-directory-path": ({ value }, { firstRemedy }) =>
    `"${value}" starts at the working directory, so the project's is not shipped; to ship it, ` +
    `name it from the module's own directory, and ${firstRemedy}use ${NAME_IT}`,
  "fixed-node-env": ({ name }) =>
    `Bun fixes process.env.NODE_ENV here as it builds, while the whole package ${name} will read ` +
    "the real one; read Bun.env.NODE_ENV so that both agree, and set it where the program runs",
  "place-to-write": ({ path }) =>
    `${
      shown(path)
    } does not exist; if the program writes there, that lands in the cache, which is ` +
    "no place for data; use assetPath",
  "untracked": ({ paths }) =>
    `git neither tracks nor ignores ${
      shownAll(paths)
    }; commit what is to be shipped, and ignore the rest`,

  "bad-entry": ({ path, why, canExclude }, { exclude }) =>
    `Cannot ship ${path}: ${why}${
      canExclude ? `; remove it, or leave it out with ${exclude}` : ""
    }`,
  "output-limit": ({ what, limit }, terms) => `Cannot ship ${what}: ${describeLimit(limit, terms)}`,
  "top-level-await": ({ path }, { esm }) =>
    `Cannot ship a package: ${
      shown(path)
    } has a top-level await, which CommonJS output cannot wait for; ${esm}`,
  "likely-secrets"({ secrets }) {
    const named = secrets.slice(0, 5).map(({ path, what }) =>
      `${shown(path)} seems to hold ${what}`
    );
    const more = secrets.length > 5 ? `, and so do ${secrets.length - 5} more files` : "";
    const first = shown(secrets[0]!.path);
    return `${
      named.join(", ")
    }${more}; pass --exclude ${first}, or to ship it all the same, --include ${first}`;
  },
  "too-large"({ largest }) {
    const named = largest.map(({ path, files, bytes }) =>
      `${shown(path)} (${files} ${files === 1 ? "file" : "files"}, ${Math.round(bytes / 1e6)} MB)`
    );
    return `the project has more than 2 GB or 500,000 files; the largest parts so far are ${
      named.join(", ")
    }; ` +
      "leave some out with --exclude";
  },
  "stray-import-meta": ({ paths }, { esm }) =>
    "The program could not start, as its CommonJS output cannot hold the import.meta of " +
    `${paths.map(shown).join(", ") || "a module"}; ${esm}`,
};

export function describe(problem: Problem, terms: Terms): string {
  const word = WORDING[problem.kind] as (problem: Problem, terms: Terms) => string;
  return word(problem, terms);
}
