export const HELP: string =
  `Compiles a program, its files and its packages into one executable that runs on Bun.

Usage:
  whence-fs compile FILE [FILE...]   a program, and further entry points such as Workers
  whence-fs compile                  the bin of this project's package.json
  whence-fs compile --bin NAME       a command of this project, or one that is installed in it

What to ship:
  --whole NAME       ship this dependency whole, and do not bundle it
  --bundle NAME      bundle this dependency, though it shows a sign of needing its files
  --exclude GLOB     leave these files out of shipped directories and packages
  --no-strict        let a warning pass
  --quiet            do not list what is shipped

As in bun build --compile:
  --outfile PATH     by default, it is named after the command or the first file
  --target TARGET    such as bun-windows-x64 or bun-darwin-arm64
  --compile-executable-path PATH
  --compile-exec-argv ARGS
  --bytecode         here the format stays esm, unless you give --format
  --format esm|cjs
  --minify, --minify-syntax, --minify-whitespace, --minify-identifiers, --keep-names
  --sourcemap[=linked|inline|external|none]
  --define NAME=VALUE
  --external NAME

  -h, --help         print this
  -v, --version      print the version

The exit status is 0 for success, 1 for a failed build, and 2 for wrong use.`;
