// package.json holds the name and the version. This copies them to where JSR reads them.

import { readFileSync, writeFileSync } from "node:fs";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
let config = readFileSync("deno.json", "utf8");
for (const key of ["name", "version"]) {
  config = config.replace(new RegExp(`"${key}": ".*?"`), `"${key}": "${manifest[key]}"`);
}
writeFileSync("deno.json", config);
