import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Where a name that a module exports or imports comes from. */
interface Link {
  readonly from: string;
  readonly name: string;
}

interface DeclarationFile {
  /** Several for an overloaded function. */
  readonly declarations: Map<string, string[]>;
  readonly imports: Map<string, Link>;
  readonly exports: Map<string, Link | undefined>;
}

const declaration =
  /^(export )?(?:declare )?(?:abstract )?(?:function|class|const|interface|type|enum|namespace) ([\w$]+)/;
const linkList = /^(import|export) (?:type )?\{([^}]*)\}(?: from "([^"]+)")?;$/;

/** Reads what tsc emits, in which every top-level statement starts a line. Anything else there is an error. */
function readDeclarations(path: string): DeclarationFile {
  const file: DeclarationFile = { declarations: new Map(), imports: new Map(), exports: new Map() };
  const text = readFileSync(path, "utf8")
    .replaceAll("\r", "")
    .replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, "");
  for (const statement of text.trim().split(/\n(?=[a-z])/)) {
    const declared = declaration.exec(statement);
    const linked = linkList.exec(statement);
    if (declared) {
      const [, exported, name] = declared;
      const signature = statement.replace(/^(?:export )?(?:declare )?/, "").replace(/\n +(?:private |#private).*/g, "");
      file.declarations.set(name, [...(file.declarations.get(name) ?? []), signature]);
      if (exported) file.exports.set(name, undefined);
    } else if (linked) {
      const [, kind, list, from] = linked;
      for (const item of list.split(",").filter((entry) => entry.trim() !== "")) {
        const [name, alias = name] = item
          .trim()
          .replace(/^type /, "")
          .split(" as ");
        if (kind === "import") file.imports.set(alias, { from, name });
        else file.exports.set(alias, from ? { from, name } : file.imports.get(name));
      }
    } else if (!statement.startsWith("import ")) {
      throw new Error(`${path}: cannot list "${statement.slice(0, 60)}". Export by name.`);
    }
  }
  return file;
}

/**
 * The exports of a declaration file with their signatures, sorted by name. After them come the types that those
 * signatures mention without being exported, since a change to one of these breaks users just the same.
 */
export function listApi(entry: string): string {
  const seen = new Set<string>();
  const mentioned: [path: string, link: Link][] = [];

  const describe = (path: string, name: string): string | undefined => {
    const file = readDeclarations(path);
    const own = file.declarations.get(name);
    if (!own) {
      const link = file.exports.get(name) ?? file.imports.get(name);
      return link && follow(path, link);
    }
    if (seen.has(`${path} ${name}`)) return undefined;
    seen.add(`${path} ${name}`);
    const text = own.join("\n");
    for (const [, from, word] of text.matchAll(/(?:import\("([^"]+)"\)\.)?(\b[A-Z][\w$]*|(?<=typeof )[\w$]+)/g)) {
      const link = from ? { from, name: word } : (file.imports.get(word) ?? { from: "", name: word });
      if (link.from === "" || link.from.startsWith(".")) mentioned.push([path, link]);
    }
    return text;
  };
  const follow = (path: string, { from, name }: Link): string | undefined => {
    if (from === "") return describe(path, name);
    if (!from.startsWith(".")) return `{ ${name} } from "${from}";`;
    return describe(join(dirname(path), from.replace(/\.js$/, ".d.ts")), name);
  };

  const names = [...readDeclarations(entry).exports.keys()].sort();
  const exported = names.map((name) => {
    const text = describe(entry, name) ?? "";
    const keepsName = new RegExp(`^[^\\n(<:=]*\\b${name}\\b`).test(text);
    return `${keepsName ? "" : `// Exported as ${name}.\n`}export ${text}`;
  });
  const internal: string[] = [];
  for (const [path, link] of mentioned) internal.push(follow(path, link) ?? "");
  const rest = internal.filter(Boolean).sort();
  return [...exported, ...(rest.length > 0 ? ["\n// Mentioned above, but not exported.", ...rest] : [])].join("\n");
}
