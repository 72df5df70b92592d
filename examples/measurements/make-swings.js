// Prints swings.csv, a synthetic record of a pendulum that has the friction and drag which pendulum.ode leaves out.
import { addNoise } from "@deep-euler/lte-dataset";
import { referenceSolve } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";

const real = {
  y0: [1.2, 0],
  t1: 40,
  f(_t, [angle, speed], dydt) {
    dydt[0] = speed;
    dydt[1] = (-9.81 / 2) * Math.sin(angle) - 0.03 * speed - 0.01 * speed * Math.abs(speed);
  },
};

// A reading every 0.2 s, of which one in ten is lost.
const random = createRandom(0, "lost readings");
const t = Array.from({ length: 201 }, (_, i) => i / 5).filter((time) => time % 10 === 0 || random.uniform() > 0.1);
const y = referenceSolve(real, { tEval: t }).y.flatMap((row) => [...row]);
const [noisy] = addNoise([{ name: "swings", t: Float64Array.from(t), y: Float64Array.from(y) }], { level: 0.005 });

console.log("# Synthetic data, made by make-swings.js\nTime,Angle,Speed");
for (const [i, time] of t.entries()) {
  console.log([time.toFixed(1), noisy.y[2 * i].toFixed(3), noisy.y[2 * i + 1].toFixed(3)].join(","));
}
