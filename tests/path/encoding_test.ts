// @ts-nocheck: tests have no annotations.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { decodePath, encodePath } from "@whence/fs";
import fc from "fast-check";
import { decode, encode } from "../../internal/path/encoding.ts";
import { assertFails, resizable, test, WINDOWS } from "../support/harness.ts";

const SEEDED = { seed: 383, numRuns: 2000 };
const EDGES = [
  0,
  0x2f,
  0x7f,
  0x80,
  0x8f,
  0x90,
  0x9f,
  0xa0,
  0xb2,
  0xbb,
  0xbd,
  0xbf,
  0xc0,
  0xc2,
  0xe0,
  0xed,
  0xef,
  0xf0,
  0xf4,
  0xf5,
  0xf8,
  0xff,
];
const anyBytes = fc.oneof(
  fc.uint8Array(),
  fc.array(fc.constantFrom(...EDGES)).map((list) => Uint8Array.from(list)),
);

test("any bytes survive decodePath() then encodePath()", () => {
  fc.assert(
    fc.property(anyBytes, (bytes) => assertEquals(encodePath(decodePath(bytes)), bytes)),
    SEEDED,
  );
}, !WINDOWS);

test("decodePath() escapes only what is not UTF-8", () => {
  const unicode = fc.string({ unit: "binary" });
  fc.assert(
    fc.property(unicode, unicode, (before, after) => {
      const [head, tail] = [before, after].map((text) => new TextEncoder().encode(text));
      assertEquals(decodePath(Uint8Array.of(...head, 0xff, ...tail)), `${before}\udcff${after}`);
    }),
    SEEDED,
  );
  assertEquals(decodePath(Uint8Array.of(0xc0, 0xaf)), "\udcc0\udcaf");
  assertEquals(decodePath(Uint8Array.of(0xed, 0xb2, 0x80)), "\udced\udcb2\udc80");
  assertEquals(decodePath(Uint8Array.of(0xf4, 0x90, 0x80, 0x80)), "\udcf4\udc90\udc80\udc80");
  assertEquals(decodePath(Uint8Array.of(0xe2, 0x82)), "\udce2\udc82");
}, !WINDOWS);

test("decodePath() keeps a leading U+FEFF, and reads shared and resizable memory", () => {
  const buffers = [
    new ArrayBuffer(4),
    new SharedArrayBuffer(4),
    resizable(9),
  ];
  for (const buffer of buffers) {
    const bytes = new Uint8Array(buffer, 0, 4);
    bytes.set([0xef, 0xbb, 0xbf, 0x61]);
    assertEquals(decodePath(bytes), "\ufeffa");
  }
});

test("encodePath() refuses a surrogate that stands for no byte", () => {
  for (const text of ["\ud800", "a\udc2f", "\udd00"]) {
    assertFails(() => encodePath(text), "BadPathName", "EILSEQ");
  }
}, !WINDOWS);

test("decodePath() and encodePath() refuse other types", () => {
  assertThrows(() => decodePath("a"), TypeError);
  assertThrows(() => decodePath(new Uint16Array(1)), TypeError);
  assertThrows(() => encodePath(new Uint8Array(1)), TypeError);
});

test("WTF-8 carries any UTF-16, and has one spelling for it", () => {
  const units = fc.array(
    fc.constantFrom(0x41, 0xe9, 0xd800, 0xdbff, 0xdc00, 0xdc80, 0xdfff, 0xfeff, 0xfffd),
  );
  fc.assert(
    fc.property(units, (list) => {
      const text = String.fromCharCode(...list);
      assertEquals(decode(encode(text, true), true), text);
    }),
    SEEDED,
  );
  assertEquals(encode("\ud800", true), Uint8Array.of(0xed, 0xa0, 0x80));
  assert(decode(Uint8Array.of(0xed, 0xa0, 0x80, 0xed, 0xb0, 0x80), true) === undefined);
  assert(decode(Uint8Array.of(0xff), true) === undefined);
});
