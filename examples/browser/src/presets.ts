import type { Experiment } from "./messages.js";

export const presets: Readonly<Record<string, Experiment>> = {
  Pendulum: {
    equations: `angle' = speed
speed' = -sin(angle) - friction*speed
par friction=0.008
@ total=60
`,
    vary: { angle: [-1.8, 1.8], speed: [-1, 1] },
    step: 1,
  },
  "Predator and prey": {
    equations: `prey' = a*prey - prey*pred
pred' = prey*pred - c*pred
par a=1, c=1
@ total=40
`,
    vary: { prey: [1.3, 2.8], pred: [0.7, 1.3] },
    step: 1,
  },
  "Van der Pol": {
    equations: `x' = v
v' = mu*(1 - x^2)*v - x
par mu=0.6
@ total=20
`,
    vary: { x: [0.3, 2.5], v: [-2, 2] },
    step: 0.5,
  },
  Neuron: {
    equations: `# FitzHugh-Nagumo
v' = v - v^3/3 - w + current
w' = 0.08*(v + 0.7 - 0.8*w)
par current=0.5
@ total=100
`,
    vary: { v: [-2, 2], w: [-0.4, 0.2] },
    step: 1,
  },
  "Driven spring": {
    equations: `# Duffing
x' = v
v' = -x - 0.3*x^3 - 0.08*v + push*cos(0.6*t)
par push=0.3
@ total=45
`,
    vary: { x: [-1.5, 1.5], v: [-1.5, 1.5] },
    step: 0.75,
  },
};
