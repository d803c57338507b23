// The ways in which people and their tools write the call. Each one works, or gets a warning.

import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { TSC } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { build, buildAndRun, BUILDS, listed, warned } from "../../support/plugin.ts";
import { shipped } from "../../support/shipping.ts";

const U = 'new URL("./a.txt", import.meta.url)';
const NAMED = 'import { findAsset } from "@whence/fs";';
const ALL = 'import * as x from "@whence/fs";';

/** Each is the text before `export default`, and an expression for the asset's path. */
const SHIPPED = {
  "named": [NAMED, `findAsset(${U})`],
  "subpath": ['import { findAsset } from "@whence/fs/assets";', `findAsset(${U})`],
  "namespace": [ALL, `x.findAsset(${U})`],
  "renamed": ['import { findAsset as find } from "@whence/fs";', `find(${U})`],
  "renamed-comment": [
    'import {\n  findAsset /* why */ as find, // why\n} from "@whence/fs";',
    `find(${U})`,
  ],
  "destructured": [`${ALL} const { findAsset: locate } = x;`, `locate(${U})`],
  "bound": [`${ALL} const own = x.createFs("node");`, `own.findAsset(${U})`],
  "indirect": [ALL, `(0, x.findAsset)(${U})`],
  "indexed": [ALL, `x["findAsset"](${U})`],
  "optional": [ALL, `x?.findAsset?.(${U})`],
  "non-null": [ALL, `x.findAsset!(${U}!)`],
  "cast": [NAMED, `findAsset(${U} as URL)`],
  "satisfies": [NAMED, `findAsset((${U}) satisfies URL)`],
  "minified": [
    'import{findAsset as $}from"@whence/fs";',
    "$(new URL(`./\\x61.txt`,import.meta.url))",
  ],
  "no-dot": [NAMED, "findAsset(new URL('a.txt', import.meta.url))"],
  "global-url": [NAMED, `findAsset(${U.replace("URL", "globalThis.URL")})`],
  "imported-url": [
    `${NAMED} import { URL as N } from "node:url";`,
    `findAsset(${U.replace("URL", "N")})`,
  ],
  "crlf": [
    NAMED,
    'findAsset( // why\r\n  new URL(\r\n"./a.txt", // why\r\nimport.meta.url,\r\n),\r\n)',
  ],
  "bom": [`\ufeff${NAMED}`, `findAsset(${U})`],
  "vite-ignore": [NAMED, 'findAsset(new URL(/* @vite-ignore */ "./a.txt", import.meta.url))'],
  "split-meta": [NAMED, 'findAsset(new URL("./a.txt", import.meta\n  .url))'],
  "to-path": [
    `${NAMED} import { fileURLToPath } from "node:url";`,
    `findAsset(fileURLToPath(${U}))`,
  ],
  "to-path-member": [`${NAMED} import url from "node:url";`, `findAsset(url.fileURLToPath(${U}))`],
  "to-path-minified": [`${NAMED} import{fileURLToPath as t}from"node:url";`, `findAsset(t(${U}))`],
  "assigned": [`${ALL} const get = x.findAsset;`, `get(${U})`],
  "variable": [`${NAMED} const url = ${U};`, "findAsset(url)"],
  "as-const": [NAMED, 'findAsset(new URL("./a.txt" as const, import.meta.url!))'],
  "held-literal": [`${NAMED} const name = "./a.txt";`, "findAsset(new URL(name, import.meta.url))"],
  "in-template": [NAMED, `\`\${findAsset(${U})}\``],
};

const WARNED = {
  "re-exported": ['import { asset } from "../renamed.ts";', `asset(${U})`],
  "mapped": [NAMED, `[${U}].map(findAsset)[0]`],
  "concatenated": [NAMED, 'findAsset(new URL("./a" + ".txt", import.meta.url))'],
  "template": [
    `${NAMED} const name = "a";`,
    "findAsset(new URL(`./${name}.txt`, import.meta.url))",
  ],
  "other-base": [`${NAMED} const { url } = import.meta;`, 'findAsset(new URL("./a.txt", url))'],
  "pathname": [NAMED, `findAsset(${U}.pathname)`],
  "bare": ["", U],
  "dirname": ["", 'import.meta.dirname + "/a.txt"'],
  "dir": ["", "`${import.meta.dir}/a.txt`"],
  "filename": ["", 'import.meta.filename + "/../a.txt"'],
  "common-js": ["", '__dirname + "/a.txt"'],
  "own-dirname": [
    'const __dirname = new URL(import.meta.url).pathname + "/..";',
    '__dirname + "/a.txt"',
  ],
  "resolve": ["", 'import.meta.resolve("./a.txt")'],
  "require-resolve": ["", 'require.resolve("./a.txt")'],
  "create-require": [
    'import { createRequire } from "node:module";',
    'createRequire(import.meta.url)("./a.txt")',
  ],
};

/** A project with a folder for each row, whose asset holds the row's name. */
function projectOf(rows) {
  const names = Object.keys(rows);
  const files = {
    "src/renamed.ts": 'export { findAsset as asset } from "@whence/fs";',
    "src/main.ts": `import fs from "node:fs";
      ${names.map((name, index) => `import row${index} from "./${name}/row.ts";`).join("\n")}
      for (const path of [${
      names.map((_, index) => `row${index}`)
    }]) console.log(fs.readFileSync(path, "utf8"));`,
  };
  for (const [name, [before, path]] of Object.entries(rows)) {
    files[`src/${name}/row.ts`] = `${before}\nexport default ${path};`;
    files[`src/${name}/a.txt`] = name;
  }
  return files;
}

/** One call, with any spaces, comments, line ends and quotes between its tokens. */
const gap = fc.array(
  fc.constantFrom(
    " ",
    "\t",
    "\n",
    "\r\n",
    "/**/",
    '/* "x", ) */',
    "// it's (\n",
    "// `\r\n",
    "/*\n*/",
  ),
  { maxLength: 3 },
).map((pieces) => pieces.join(""));
const spellings = fc.record({
  gaps: fc.array(gap, { minLength: 16, maxLength: 16 }),
  quote: fc.constantFrom('"', "'", "`"),
  comma: fc.constantFrom("", ","),
  callee: fc.constantFrom(["findAsset"], ["find"], ["(0,x.", "findAsset", ")"]),
}).map(({ gaps, quote, comma, callee }) => {
  const url = [
    "new ",
    "URL",
    "(",
    `${quote}./a.txt${quote}`,
    ",",
    "import.meta",
    ".",
    "url",
    comma,
    ")",
  ];
  const call = [...callee, "(", ...url, comma, ")"].map((token, index) => token + gaps[index]);
  return [`${ALL} import { findAsset, findAsset as find } from "@whence/fs";`, call.join("")];
});

for (const [name, how] of Object.entries(BUILDS)) {
  inProject(`each of these forms is shipped [${name}]`, async (context) => {
    context.write(projectOf(SHIPPED));
    assertEquals((await buildAndRun(context, how)).split("\n"), Object.keys(SHIPPED));
  });
}

for (const name of ["Bun bundle", "esbuild"]) {
  const how = BUILDS[name];

  inProject(`each of these forms gets a warning [${name}]`, (context) => {
    context.write(projectOf(WARNED));
    const result = build(context, how);
    const rows = new Set(warned(result).map((warning) => warning.split("/")[1]));
    assertEquals([...rows].sort(), Object.keys(WARNED).sort());
    assertEquals(listed(result), []);
  });

  inProject(`spacing, quotes and comments change nothing [${name}]`, async (context) => {
    const samples = fc.sample(spellings, { seed: 28, numRuns: 150 });
    const rows = Object.fromEntries(samples.map((row, index) => [`row${index}`, row]));
    context.write(projectOf(rows));
    assertEquals((await buildAndRun(context, how)).split("\n"), Object.keys(rows));
  });

  inProject(`what tsc makes of the call is shipped [${name}]`, (context) => {
    context.write({
      "package.json": '{"type": "module"}',
      "lib/main.ts": `${NAMED} import fs from "node:fs";
        console.log(fs.readFileSync(findAsset(new URL("../a.txt", import.meta.url)), "utf8"));`,
      "a.txt": "tsc",
    });
    context.run([
      ...TSC,
      "lib/main.ts",
      "--outDir",
      "src",
      "--module",
      "nodenext",
      "--noCheck",
      "--sourceMap",
    ]);
    assertEquals(warned(build(context, how, { entries: ["src/main.js"] })), []);
    return shipped(context, ({ start }) => assertEquals(start(...how.start), "tsc"));
  });
}
