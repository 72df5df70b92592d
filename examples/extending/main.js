// Trains with one extension and solves with the other: node examples/extending/main.js
import { deepStepper } from "@deep-euler/deep-stepper";
import { trainCorrector } from "@deep-euler/lte-trainer";
import { referenceSolve, solve } from "@deep-euler/ode-core";
import { solveEnsemble } from "@deep-euler/ode-ensemble";
import { float32Backend } from "./float32-backend.js";
import { randomFeaturesTrainer } from "./random-features-trainer.js";

const logistic = { f: (_t, [y], dydt) => dydt.fill(y * (1 - y)), states: ["y"], y0: [0.2], t1: 4 };
const vary = { y: [0.1, 0.5] };

const { corrector } = await trainCorrector(logistic, { vary, step: 1, samples: 500, trainer: randomFeaturesTrainer });

const session = await float32Backend.load(corrector);
const single = solve(logistic, { method: deepStepper("euler", corrector, { session }) });
await session.dispose();

const ensemble = await solveEnsemble(logistic, { vary, count: 1000, corrector, backend: float32Backend });

console.log(
  JSON.stringify({
    trainer: corrector.info.training.trainer,
    single: { backend: single.backend, error: Math.abs(single.end.y[0] - referenceSolve(logistic).end.y[0]) },
    ensemble: { backend: ensemble.backend, error: ensemble.observedError.max, fallbacks: ensemble.fallbacks },
  }),
);
