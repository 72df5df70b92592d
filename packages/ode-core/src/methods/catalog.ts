import { InputError } from "../errors.js";
import { didYouMean } from "../names.js";
import type { Stepper } from "../stepper.js";
import { auto } from "./auto.js";
import { bosh3 } from "./bosh3.js";
import { dop853 } from "./dop853.js";
import { dopri5 } from "./dopri5.js";
import { euler } from "./euler.js";
import { heun } from "./heun.js";
import { hold } from "./hold.js";
import { linearlyImplicitEuler } from "./linearly-implicit-euler.js";
import { midpoint } from "./midpoint.js";
import { ralston } from "./ralston.js";
import { rk4 } from "./rk4.js";
import { rosenbrock } from "./rosenbrock.js";
import { tsit5 } from "./tsit5.js";

/** The classical methods. `getMethod` also knows `auto`, and the bases `hold` and `linear-implicit`. */
export const methods: readonly Stepper[] = [
  euler,
  heun,
  midpoint,
  ralston,
  rk4,
  bosh3,
  dopri5,
  tsit5,
  dop853,
  rosenbrock,
];

/** For the names that SciPy and MATLAB use. */
const COUNTERPARTS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    dopri5: ["rk45", "ode45"],
    bosh3: ["rk23", "ode23"],
    rosenbrock: ["radau", "bdf", "ode15s", "ode23s"],
    auto: ["lsoda"],
  }).flatMap(([ours, theirs]) => theirs.map((name) => [name, ours])),
);

const byName = new Map([auto, ...methods, linearlyImplicitEuler, hold].map((method) => [method.name, method]));

/** Whether `getMethod` finds this very stepper by its name, as another thread would have to. */
export function isBuiltInMethod(method: Stepper): boolean {
  return byName.get(method.name) === method;
}

/** The built-in method of this name, or the stepper itself once it is seen to be one. */
export function getMethod(method: string | Stepper): Stepper {
  if (typeof method === "string") {
    const found = byName.get(method) ?? byName.get(method.toLowerCase());
    if (found) return found;
    const names = [...byName.keys()];
    const counterpart = COUNTERPARTS.get(method.toLowerCase());
    const hint = counterpart ? ` The nearest here is ${counterpart}.` : didYouMean(method, names);
    throw new InputError(`Unknown method "${method}".${hint} The methods are ${names.join(", ")}.`);
  }
  if (typeof method?.bind !== "function" || !(method.order >= 0)) {
    throw new InputError(
      "`method` must be a method's name, or a stepper with an order and a bind function. For a tableau, pass rungeKutta(tableau).",
    );
  }
  return method;
}
