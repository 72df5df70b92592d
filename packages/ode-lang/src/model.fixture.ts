import { paramValues } from "@deep-euler/ode-core";
import { ModelError, parseModel } from "./index.js";

/** The derivatives of a model, by default at its start. */
export function slopes(model, t = 0, y = undefined) {
  const problem = typeof model === "string" ? parseModel(model) : model;
  const out = new Float64Array(problem.y0.length);
  problem.f(t, Float64Array.from(y ?? problem.y0), out, paramValues(problem));
  return [...out];
}

export function errorOf(text, options = undefined) {
  try {
    parseModel(text, options);
  } catch (error) {
    if (error instanceof ModelError) return error;
    throw error;
  }
  throw new Error("The model was accepted.");
}

export const predatorPrey = `# Räuber und Beute
prey' = a*prey - b*prey*pred
dpred/dt = -c*pred + \\
    d*prey*pred
par a=1.5, b=1, c=3, d=.25
init prey=2, pred=1
@ total=25
done
`;

/** One of nearly every kind of line. */
export const everything = `" a note
number n=3
par k=.5, w=2 on=1
!k2=2*k
g(u,v)=u*v/(1+u^2)
drive=heav(t-on)*sin(w*t)+if(mod(t,4)<1)then(1)else(0)
x0'=-x0+drive
x[1..3]'=k2*(x[j-1]-x[j])+g(x[j],all)
%[1..2]
dz[j]/dt=besselj([j],x[j])-z[j]
z[j](0)=[j*2]
%
all=sum(0,n)of(shift(x0,i'))/(n+1)
aux mean=all
init x[0..3]=.1
set fast {k=2}
@ total=8, dt=.1, xp=x1
done
`;
