import { parentPort } from "node:worker_threads";
import { simulate } from "./simulate.ts";

parentPort.on("message", (args) =>
  simulate(...args).then(
    (stats) => parentPort.postMessage({ stats }),
    (error) => parentPort.postMessage({ failure: error.message }),
  ),
);
