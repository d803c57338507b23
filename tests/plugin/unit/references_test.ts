// Scanning and deciding, with no bundler.

import { assertEquals } from "@std/assert";
import { parse } from "@babel/parser";
import { transformSync } from "esbuild";
import fc from "fast-check";
import { withTempDir } from "../../../scripts/toolchain.ts";
import { importsOf, shapeOf } from "../../../compile/scan/module_shape.ts";
import { test } from "../../support/harness.ts";
import { OF_APPLICATION, OF_DEPENDENCY, outcomesOf, plant } from "./snippets.ts";

const ROWS = [
  ...OF_APPLICATION.map((row) => ["src", ...row]),
  ...OF_DEPENDENCY.map((row) => ["node_modules/dep", ...row]),
];

const withProject = (title, body) =>
  test(title, () =>
    withTempDir((root) => {
      plant(root);
      return body(root);
    }));

for (const [folder, code, expected] of ROWS) {
  withProject(
    `${folder}: ${code}`,
    async (root) => assertEquals(await outcomesOf(root, folder, code), expected),
  );
}

withProject("JSX text is no code", async (root) => {
  const code = '<p a={__dirname}>findAsset(x) __filename {"import.meta.url"}</p>';
  for (const loader of ["js", "jsx", "tsx"]) {
    assertEquals(await outcomesOf(root, "src", code, loader), ["warn location"]);
  }
});

withProject(
  "a module that cannot be parsed, or is nested too deeply, gets a warning",
  async (root) => {
    for (
      const code of [
        "f(__dirname: ?string",
        `${"[".repeat(100_000)}__dirname${"]".repeat(100_000)}`,
      ]
    ) {
      assertEquals(await outcomesOf(root, "src", code), ["warn unparsed"]);
      assertEquals(await outcomesOf(root, "node_modules/dep", code), ["evidence dep"]);
    }
  },
);

const SITES =
  'findAsset(new URL("./b.js", import.meta.url)), __dirname, require(name), import(`./words/${a}.js`)';

const GAPS = [
  " ",
  "\n",
  "\r\n",
  "/**/",
  `/* ${SITES} */`,
  `// ${SITES}\n`,
  "// const __dirname = 1, x = it's (`\n",
];

const STATEMENTS = [
  `log(${JSON.stringify(SITES)}, /__dirname = findAsset\\(/, \`require(a) __filename\`);`,
  "log((findAsset, __dirname, require, URL) => [findAsset(a), __dirname + a, require(a), new URL(a, b)]);",
  "{ let __filename = a(), url = a(), findAsset = a(); log(findAsset(url), __filename); }",
  "log(new (class { findAsset(a) { return this.findAsset(a.__dirname); } })().findAsset(a));",
];

/** Where a line may be broken: after a token that cannot end a statement, and before a dot. */
function breaksIn(code) {
  const { tokens } = parse(code, {
    sourceType: "module",
    tokens: true,
    plugins: ["typescript", "decorators", "decoratorAutoAccessors"],
    errorRecovery: true,
  });
  return tokens.flatMap(({ type, start, end }) => {
    if (type.label === ".") return [start, end];
    return ["(", ",", "=", "{", "[", ";", "new", "import"].includes(type.label) ? [end] : [];
  });
}

const changes = fc.record({
  row: fc.constantFrom(...ROWS),
  gaps: fc.array(fc.tuple(fc.nat(), fc.constantFrom(...GAPS)), { maxLength: 12 }),
  before: fc.subarray(STATEMENTS),
  after: fc.subarray(STATEMENTS),
  isMinified: fc.boolean(),
});

withProject(
  "comments, strings, shadowed names, line breaks and minifying change no outcome",
  (root) =>
    fc.assert(
      fc.asyncProperty(
        changes,
        async ({ row: [folder, original, expected], gaps, before, after, isMinified }) => {
          let code = [...before, original, ...after].join("\n");
          if (isMinified) {
            const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
            code = transformSync(code, { loader: "ts", minify: true, tsconfigRaw }).code;
          }
          const breaks = breaksIn(code);
          const insertions = gaps.map(([index, gap]) => [breaks[index % breaks.length] ?? 0, gap]);
          for (const [at, gap] of insertions.sort(([a], [b]) => b - a)) {
            code = code.slice(0, at) +
              gap + code.slice(at);
          }
          assertEquals(await outcomesOf(root, folder, code), expected, code);
        },
      ),
      { seed: 37, numRuns: 1000 },
    ),
);

test("a shipped script's imports are those that run", async () => {
  const code =
    `import type { A } from "types"; import { B } from "unused"; import { c } from "used"; import "effect";
    export * from "passed"; export type { D } from "more-types"; // import "comment"
    let b: B = c(require("required"), import("dynamic"), ((require) => require("shadowed"))());`;
  assertEquals(await importsOf(code, "ts"), ["used", "effect", "passed", "required", "dynamic"]);
});

test("a module's shape is read from its syntax", async () => {
  const shape = (isEsModule, hasTopLevelAwait, hasDefaultExport, ...staticImports) => ({
    isEsModule,
    hasTopLevelAwait,
    hasDefaultExport,
    staticImports,
  });
  const shapes = {
    '// export default\nexports.a = async () => await import("a");': shape(false, false, false),
    'export * as default from "a"; async function f() { await 1; }': shape(true, false, true, "a"),
    'import "a"; for await (const b of c);': shape(true, true, false, "a"),
  };
  for (const [code, expected] of Object.entries(shapes)) {
    assertEquals(await shapeOf(code, "js"), expected, code);
  }
});
