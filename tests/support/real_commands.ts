// Published commands of tools/packages, each with a user's project on which it does real work.

/** Each has the `user`'s files, its `args`, how it is `ending`, and what it `prints` on either stream. */
export const REAL_COMMANDS = {
  "prettier": {
    script: "prettier/bin/prettier.cjs",
    user: { "prettier.config.mjs": "export default { semi: false };", "a.ts": "let  a:number=1;" },
    args: ["a.ts"],
    prints: /^let a: number = 1\n$/,
  },
  "eslint": {
    script: "eslint/bin/eslint.js",
    user: {
      "eslint.config.mjs": `import { defineConfig } from "eslint/config";
        export default defineConfig([{ rules: { "no-var": "error" } }]);`,
      "a.js": "var a = 1;",
    },
    args: ["a.js"],
    ending: 1,
    prints: /Unexpected var.*no-var/,
  },
  "mocha": {
    script: "mocha/bin/mocha.js",
    user: {
      ".mocharc.json": '{"spec": "a.spec.cjs", "reporter": "tap"}',
      "a.spec.cjs": 'const { it } = require("mocha"); it("works", () => {});',
    },
    args: ["--node-option", "no-warnings"],
    prints: /^ok 1 works/m,
  },
  "rollup": {
    script: "rollup/dist/bin/rollup",
    user: {
      "rollup.config.mjs": `import { defineConfig } from "rollup";
        export default defineConfig({ input: "a.js", output: { format: "es" } });`,
      "a.js": 'import { used } from "./b.js"; console.log(used);',
      "b.js": "export const used = 42, unused = 0;",
    },
    args: ["--config", "--silent"],
    prints: /^const used = 42;\s+console\.log\(used\);\n$/,
  },
  "markdownlint-cli2": {
    script: "markdownlint-cli2/markdownlint-cli2-bin.mjs",
    user: {
      ".markdownlint-cli2.jsonc": JSON.stringify({
        customRules: ["markdownlint-rule-search-replace"],
        config: {
          "search-replace": { rules: [{ name: "teh", message: "a typo", search: "teh" }] },
        },
      }),
      "a.md": "# Title\n\nteh end\n",
    },
    /** The user has installed these, and the program has not shipped them. */
    installed: ["markdownlint-rule-search-replace"],
    args: ["a.md"],
    ending: 1,
    prints: /a\.md:3:1 .*search-replace.*a typo/,
  },
};
