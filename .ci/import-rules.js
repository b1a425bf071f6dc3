// The part of ESLint's configuration that keeps src/ as docs/architecture.md describes it.

/** A folder of src/ imports only from those before it. */
const LAYERS = [
  "ir",
  "syntax",
  "semantics",
  "machine",
  "solver",
  "coverage",
  "generate",
  "multicore",
  "output",
  "editor",
  "cli",
];

const RUNTIME_LAYERS = ["machine", "solver", "coverage", "generate"];

function importsOf(layer, position, folder = layer) {
  const later = LAYERS.slice(position + 1);
  const patterns = [
    { regex: "^(\\.\\./){2,}index\\.js$|^wayset$", message: "The library entry is for users." },
  ];
  if (layer !== "cli") {
    patterns.push(
      {
        regex: `^(\\.\\./)+(index\\.js$|(${later.join("|")})/)`,
        message: `src/${layer} imports only from the folders before it: ${LAYERS.join(", ")}.`,
      },
      {
        regex: "^(node:)?(fs|child_process|worker_threads|process|os|perf_hooks)(/|$)",
        message: "Files, clocks and processes stay in src/cli.",
      },
    );
  }
  if (RUNTIME_LAYERS.includes(folder)) {
    patterns.push({
      regex: "^(\\.\\./)+(syntax|semantics)/",
      allowTypeImports: true,
      message: "A compiled generator loads this folder, and must load no parser or checker.",
    });
  }
  return {
    files: [`src/${folder}/**/*.ts`],
    rules: { "no-restricted-imports": ["error", { patterns }] },
  };
}

export const IMPORT_RULES = [
  ...LAYERS.map((layer, position) => importsOf(layer, position)),
  // Only `check` loads the warnings; no compiled generator does.
  importsOf("coverage", LAYERS.indexOf("coverage"), "coverage/warnings"),
  // Nor the mutants, which are made from the source.
  importsOf("generate", LAYERS.indexOf("generate"), "generate/mutants"),
];
