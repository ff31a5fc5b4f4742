// Times the single conditions in WebAssembly:  node run.mjs FILE.wasm
import { readFileSync } from "node:fs";

const [CALLS, TURNS] = [1 << 17, 41];
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
const { prepare, run } = instance.exports;

function nanoseconds(contender) {
  const start = process.hrtime.bigint();
  run(contender, CALLS);
  return Number(process.hrtime.bigint() - start) / CALLS;
}

const rows = [];
console.log("| Condition | interpreter | Rust | postfix |\n|---|---|---|---|");
while (prepare(rows.length)) {
  const turns = Array.from({ length: TURNS }, () => [0, 1, 2].map(nanoseconds));
  const median = (contender) => turns.map((turn) => turn[contender]).sort((a, b) => a - b)[TURNS >> 1];
  rows.push([0, 1, 2].map(median));
  console.log(`| ${rows.length} | ${rows.at(-1).map((time) => time.toFixed(1)).join(" | ")} |`);
}
const mean = (of, to) => Math.exp(rows.reduce((sum, row) => sum + Math.log(row[of] / row[to]), 0) / rows.length);
console.log(`\npostfix / interpreter: ${mean(2, 0).toFixed(2)}\ninterpreter / Rust: ${mean(0, 1).toFixed(2)}`);
