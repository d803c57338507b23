// Small programs on the real packages of tools/packages.

import { writeFileSync } from "node:fs";
import { ROOT } from "../../scripts/toolchain.ts";
import { linkTree } from "./link_tree.ts";

/** Gives a project those packages, in a form that goes when the project does. It depends on `names`. */
export function addRealPackages(root, ...names) {
  const installed = `${ROOT}/tools/packages`;
  const dependencies = Object.fromEntries(names.map((name) => [name, "*"]));
  writeFileSync(`${root}/package.json`, JSON.stringify({ dependencies }));
  linkTree(`${installed}/node_modules`, root);
}

/**
 * Each has the `code` of src/main.ts, and what that `prints`. Its package is to be shipped whole, and so
 * are those in `also`. Those in `bundled` need not be, and those in `byName` come as its peers.
 */
export const REAL_PROGRAMS = {
  "sharp": {
    code: `import sharp from "sharp";
      const create = { width: 8, height: 4, channels: 3, background: "red" };
      sharp({ create }).png().toBuffer().then((png) => sharp(png).resize(4).toBuffer({ resolveWithObject: true }))
        .then(({ info }) => console.log(info.format, info.width + "x" + info.height));`,
    prints: "png 4x2",
  },
  "better-sqlite3": {
    code: `import Database from "better-sqlite3";
      console.log(String(new Database(":memory:").prepare("select 6 * 7 as n").get().n));`,
    prints: "42",
  },
  "@libsql/client": {
    code: `import { createClient } from "@libsql/client";
      createClient({ url: ":memory:" }).execute("select 6 * 7 as n").then(({ rows }) => console.log(String(rows[0].n)));`,
    prints: "42",
  },
  "esbuild": {
    code: `import { transform } from "esbuild";
      transform("let a: number = 1", { loader: "ts" }).then(({ code }) => console.log(code));`,
    prints: "let a = 1;",
  },
  "yargs": {
    code: `import yargs from "yargs"; import { hideBin } from "yargs/helpers";
      yargs(hideBin(process.argv)).locale("de").getHelp().then((help) => console.log(help.split("\\n")[0]));`,
    prints: "Optionen:",
  },
  "figlet": {
    code: `import figlet from "figlet"; console.log(figlet.textSync("Hi", { font: "Term" }));`,
    prints: "Hi",
  },
  "sql.js": {
    code: `import init from "sql.js";
      init().then(({ Database }) => console.log(String(new Database().exec("select 6 * 7")[0].values)));`,
    prints: "42",
  },
  "typescript": {
    code: `import fs from "node:fs"; import ts from "typescript";
      fs.writeFileSync("a.ts", "const a: string = [1].length;");
      const program = ts.createProgram(["a.ts"], { types: [], lib: ["lib.es5.d.ts"] });
      console.log(ts.getPreEmitDiagnostics(program).map(({ code }) => code).join());`,
    prints: "2322",
  },
  "@fastify/swagger-ui": {
    bundled: ["fastify", "@fastify/swagger"],
    code:
      `import Fastify from "fastify"; import swagger from "@fastify/swagger"; import ui from "@fastify/swagger-ui";
      const app = Fastify().register(swagger).register(ui, { routePrefix: "/docs" });
      app.listen({ host: "127.0.0.1", port: 0 }).then(async (url) => {
        const response = await fetch(url + "/docs/static/swagger-ui.css");
        console.log(String(response.status), (await response.text()).includes(".swagger-ui") ? "css" : "");
        await app.close();
      });`,
    prints: "200 css",
  },
  "svgo": {
    code: `import { optimize } from "svgo";
      console.log(optimize('<svg><style>path { fill: #ff0000 }</style><path d="M 0 0 h 1 v 1"/></svg>').data);`,
    prints: '<svg><path d="M0 0h1v1" style="fill:red"/></svg>',
  },
  "piscina": {
    files: { "src/double.mjs": "export default (n) => 2 * n;" },
    code: `import { Piscina } from "piscina"; import { unpackAsset } from "@whence/fs/unpack";
      unpackAsset(new URL("./double.mjs", import.meta.url)).then(async (filename) => {
        const pool = new Piscina({ filename, maxThreads: 1 });
        console.log(String(await pool.run(21)));
        await pool.destroy();
      });`,
    prints: "42",
  },
  "pino": {
    also: ["pino-pretty"],
    code: `import pino from "pino";
      pino({ transport: { target: "pino-pretty", options: { ignore: "time,pid,hostname", colorize: false } } }).info("hi");`,
    prints: "INFO: hi",
  },
  "knex": {
    code: `import knex from "knex";
      console.log(knex({ client: "pg", connection: {}, pool: { min: 0 } }).client.driver.Client.name);`,
    byName: ["pg"],
    prints: "Client",
  },
  "express": {
    also: ["ejs"],
    code: `import fs from "node:fs"; import express from "express";
      fs.writeFileSync("page.ejs", "<%= 6 * 7 %>");
      const server = express().set("views", ".").set("view engine", "ejs")
        .get("/", (_, response) => response.render("page"))
        .listen(0, "127.0.0.1", async () => {
          console.log(await (await fetch("http://127.0.0.1:" + server.address().port)).text());
          server.close();
        });`,
    prints: "42",
  },
  "ink": {
    bundled: ["react"],
    code:
      `import { createElement, useState } from "react"; import { Box, renderToString, Text } from "ink";
      const App = () => createElement(Box, { borderStyle: "classic", width: 6 }, createElement(Text, {}, useState("ink")[0]));
      console.log(renderToString(createElement(App)));`,
    prints: "+----+\n|ink |\n+----+",
  },
  "tinypool": {
    code: `import fs from "node:fs"; import { Tinypool } from "tinypool";
      fs.writeFileSync("job.mjs", "export default (n) => 2 * n;");
      const pool = new Tinypool({ filename: process.cwd() + "/job.mjs", runtime: "child_process", maxThreads: 1 });
      console.log(String(await pool.run(21)));
      await pool.destroy();`,
    prints: "42",
  },
  "dayjs": {
    code: `import dayjs from "dayjs";
      await import(\`dayjs/locale/\${process.argv[2] ?? "de"}.js\`);
      console.log(dayjs("2026-03-01").locale("de").format("MMMM"));`,
    prints: "März",
  },
  "jsonc-parser": {
    code: `import { parse } from "jsonc-parser"; console.log(String(parse("[42 /* why */]")[0]));`,
    prints: "42",
  },
};
