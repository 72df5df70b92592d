// The designs that the search starts from, and those that it makes of a trained one.
//
// At equal cost, three to five narrow layers have a half to a third of the error of two wide ones. Layers of fewer
// units than about four more than the inputs lose that again. Time as an input of an autonomous model, and a linear
// term beside the network, gain nothing.
import { FEWEST_STEPS, stepForCount } from "@deep-euler/lte-dataset/internal";
import { stepCount } from "../equations/work.js";
import { MAX_LM_PARAMETERS } from "../limits.js";
import type { Design } from "./design.js";
import { type Form, hasForm, parametersOf, type SearchSpace } from "./search-space.js";

const MOST_STEPS = 1024;
const NARROWEST = 3;
const DEEPEST = 6;
/** A layer does best with this many units more than there are inputs. */
const SPARE_UNITS = 4;
/** Scouts are as large as trains in a second or two. */
const SCOUT = { depth: 4, narrowest: 8, widest: 12 };
/** Scouts that are trained however fast the classical method is. */
const SURE_SCOUTS = 3;
/** Any other is trained if it costs at most this many classical solves, since its children may cost far less. */
const DEAREST_SCOUT = 2;
const STEP_RATIO = 1.25;

function stepOf({ family, fixed }: SearchSpace, count: number): Design["step"] {
  const steps = Math.max(FEWEST_STEPS, Math.min(MOST_STEPS, Math.round(count)));
  return fixed.step ?? stepForCount(family.problem, steps);
}

function scoutOf(space: SearchSpace, { base, inputs, carrying }: Form, count: number): Design {
  const width = Math.max(SCOUT.narrowest, Math.min(SCOUT.widest, inputs.length + SPARE_UNITS));
  // A layer with just one unit for each direction of motion has none left to bend with.
  const last = Math.max(width, Math.ceil((4 / 3) * carrying));
  const hidden = [...Array(SCOUT.depth - 1).fill(width), last];
  return { base, inputs, hidden, step: stepOf(space, count), ...space.fixed };
}

/** The first form at 8, 16, 32, … steps, and the first with another base at every second of those. */
export function scouts(space: SearchSpace): Design[] {
  const { forms, fixed, cost, classical } = space;
  const rival = forms.find(({ base }) => base !== forms[0].base);
  const length = fixed.step ? 1 : 1 + Math.log2(MOST_STEPS / FEWEST_STEPS);
  return Array.from({ length }, (_, k) =>
    [forms[0], ...(rival && (k % 2 === 1 || fixed.step) ? [rival] : [])].map((form) =>
      scoutOf(space, form, FEWEST_STEPS << k),
    ),
  )
    .flat()
    .filter((design, k) => k < SURE_SCOUTS || cost(design) < DEAREST_SCOUT * classical);
}

/** The design with as many units as a cost allows. The widest layers shrink first, and the narrowest grow first. */
function resize(space: SearchSpace, design: Design, cost: number): Design {
  const carrying = space.forms.find((form) => hasForm(design, form))?.carrying ?? 0;
  const last = design.hidden.length - 1;
  const fits = (hidden: readonly number[]): boolean =>
    space.cost({ ...design, hidden }) <= cost && parametersOf(space.family, { ...design, hidden }) <= MAX_LM_PARAMETERS;
  let { hidden } = design;
  while (!fits(hidden)) {
    const loose = hidden.map((width, l) => (width > Math.max(NARROWEST, l === last ? carrying : 0) ? width : 0));
    const widest = Math.max(...loose);
    if (widest === 0) break;
    hidden = hidden.with(loose.lastIndexOf(widest), widest - 1);
  }
  for (;;) {
    const narrowest = Math.min(...hidden);
    const wider = hidden.with(hidden.indexOf(narrowest), narrowest + 1);
    if (!fits(wider)) return { ...design, hidden };
    hidden = wider;
  }
}

/** The last hidden layer is the one that is repeated or kept, because it must carry the outputs. */
function withDepth(design: Design, change: 1 | -1): Design {
  const { hidden } = design;
  if (change > 0) return hidden.length < DEEPEST ? { ...design, hidden: [...hidden, hidden.at(-1) as number] } : design;
  return hidden.length > 1 ? { ...design, hidden: hidden.slice(1) } : design;
}

/** Child number `turn` of a design, at no more than `cost` where that can be. The likeliest to gain come first. */
export function variation(space: SearchSpace, design: Design, cost: number, turn: number): Design {
  const { family, forms, fixed } = space;
  const steps = stepCount(family, design.step);
  const withSteps = (count: number): Design => ({ ...design, step: stepOf(space, count) });
  const fit = (child: Design): Design => (fixed.hidden ? child : resize(space, child, cost));
  const isWide = (child: Design): boolean => child.hidden[0] >= design.inputs.length + SPARE_UNITS;
  const deeper = (): Design => fit(withDepth(design, 1));
  const shallower = (): Design => fit(withDepth(design, -1));
  const [likely, unlikely] = isWide(fit(design)) ? [deeper, shallower] : [shallower, deeper];
  const growsDeeper = cost > space.cost(design) && isWide(deeper());
  const others = forms
    .filter((form) => !hasForm(design, form))
    .sort((a, b) => Number(b.base === design.base) - Number(a.base === design.base))
    .map(
      ({ base, inputs }) =>
        (): Design =>
          fit({ ...design, base, inputs }),
    );
  const moves = [
    () => (growsDeeper ? deeper() : fit(design)),
    () => fit(withSteps(Math.floor((steps * cost) / space.cost(design)))),
    ...others.slice(0, 1),
    () => fit(withSteps(steps / STEP_RATIO)),
    growsDeeper ? () => fit(design) : likely,
    () => fit(withSteps(steps * STEP_RATIO)),
    ...others.slice(1, 2),
    unlikely,
    ...others.slice(2),
  ];
  return { ...moves[turn % moves.length](), ...fixed };
}
