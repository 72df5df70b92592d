import { InputError } from "@deep-euler/ode-core";
import type { Range, Vary } from "@deep-euler/ode-core/sampling";
import { parseModel } from "@deep-euler/ode-lang";
import { element } from "./element.js";
import type { Experiment } from "./messages.js";

const mostRows = 40;

/** The editor for an experiment. Its rows of ranges follow the equations as they are typed. */
export class Form {
  readonly #equations = element<HTMLTextAreaElement>("#equations");
  readonly #step = element<HTMLInputElement>("#step");
  /** By name in lower case. Ranges outlive their rows, so that a name that is being retyped loses nothing. */
  readonly #ranges = new Map<string, Range>();
  #names: readonly string[] = [];

  constructor(onSubmit: (experiment: Experiment) => void) {
    const form = element<HTMLFormElement>("#experiment");
    this.#equations.oninput = () => this.#check();
    this.#equations.onkeydown = (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      if (this.#check())
        onSubmit({ equations: this.#equations.value, vary: this.#vary(), step: this.#step.valueAsNumber });
    };
  }

  fill({ equations, vary, step }: Experiment): void {
    this.#equations.value = equations;
    this.#step.value = String(step);
    this.#ranges.clear();
    for (const [name, range] of Object.entries(vary)) this.#ranges.set(name.toLowerCase(), range);
    this.#check();
  }

  #vary(): Vary {
    return Object.fromEntries(
      this.#names.flatMap((name) => {
        const range = this.#ranges.get(name.toLowerCase());
        return range ? [[name, range]] : [];
      }),
    );
  }

  /** Reads the equations, and shows their rows and warnings, or their error. */
  #check(): boolean {
    try {
      const model = parseModel(this.#equations.value, { file: "equations" });
      const values = [...model.y0, ...Object.values(model.params)];
      this.#names = [...model.states, ...Object.keys(model.params)].slice(0, mostRows);
      element("#ranges").replaceChildren(...this.#names.flatMap((name, k) => this.#row(name, values[k])));
      element("#messages").textContent = model.warnings.join("\n");
      return true;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      element("#messages").textContent = error.message;
      return false;
    }
  }

  /** An empty field shows, and stands for, the value in the equations. */
  #row(name: string, value: number): HTMLElement[] {
    const key = name.toLowerCase();
    const [from, to] = ["from", "to"].map((end, k) =>
      Object.assign(document.createElement("input"), {
        type: "number",
        step: "any",
        ariaLabel: `${name} ${end}`,
        placeholder: String(value),
        value: String(this.#ranges.get(key)?.[k] ?? ""),
      }),
    );
    const read = (field: HTMLInputElement): number => (field.value === "" ? value : field.valueAsNumber);
    from.oninput = to.oninput = () => {
      if (from.value === "" && to.value === "") this.#ranges.delete(key);
      else this.#ranges.set(key, [read(from), read(to)]);
    };
    const [label, between] = [name, "to"].map((textContent) =>
      Object.assign(document.createElement("span"), { textContent }),
    );
    return [label, from, between, to];
  }
}
