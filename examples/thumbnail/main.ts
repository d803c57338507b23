// Makes a small copy of a picture: thumbnail INPUT OUTPUT
//
// To compile it: bunx @whence/fs compile main.ts --outfile thumbnail

import sharp from "sharp";

const [input, output] = process.argv.slice(2);
if (!input || !output) {
  console.error("usage: thumbnail INPUT OUTPUT");
  process.exit(2);
}

const { width, height } = await sharp(input).resize(128).toFile(output);
console.log(`${output}: ${width} by ${height}`);
