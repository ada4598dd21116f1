import type { Node } from 'postcss';
import safeParse from 'postcss-safe-parser';
import { CONSENT } from './consent';

/** A declaration that applies to the page, with its variables filled in. */
export interface Applied {
  selector: string;
  property: string;
  value: string;
  /** Roughly how many elements it applies to. */
  matches: number;
}

const CONDITIONAL = /prefers-color-scheme:\s*dark|^print\b|forced-colors/i;
const DEEPEST_VARIABLE = 8;
const LONGEST_VALUE = 2000;

/** A framework's stylesheet is mostly rules that the page never uses, and their colours are not the brand's. */
function matchesOf(selector: string, usage: ReadonlyMap<string, number>): number {
  if (
    selector.length > 500 ||
    // A class or an id of a banner counts no elements, but what stands in brackets is not counted.
    selector
      .match(/\[[^\]]*\]|:(is|where)\([^)]*\)/g)
      ?.some((part) => CONSENT.test(part) || /cookie|dialog/i.test(part)) ||
    /\[[^\]]*dark|:(hover|focus|active|disabled|visited)|::?(selection|placeholder)/i.test(selector)
  )
    return 0;
  const bare = selector.replace(/\[[^\]]*\]|(?<!\\)::?[\w-]+(\([^)]*\))?/g, '');
  const keys = bare.match(/[.#]?(?:\\.|[\w-])+/g) ?? [];
  const counts = keys.map((key) => usage.get(/^[.#]/.test(key) ? key.replaceAll('\\', '') : key.toLowerCase()) ?? 0);
  return counts.includes(0) ? 0 : (counts.at(-1) ?? 1);
}

function isConditional(node: Node | undefined): boolean {
  if (!node) return false;
  const isSkipped =
    'params' in node &&
    'name' in node &&
    (CONDITIONAL.test(String(node.params)) || /keyframes/.test(String(node.name)));
  return isSkipped || isConditional(node.parent);
}

export function appliedRules(sheets: string[], usage: ReadonlyMap<string, number>): Applied[] {
  const applied: Applied[] = [];
  for (const css of sheets) {
    // Without `map: false`, PostCSS would read the file that a sourceMappingURL comment names.
    safeParse(css, { map: false }).walkRules((rule) => {
      if (isConditional(rule.parent)) return;
      for (const selector of rule.selectors) {
        const matches = matchesOf(selector, usage);
        for (const node of matches > 0 ? rule.nodes : []) {
          if (node.type !== 'decl' || node.value.length > LONGEST_VALUE || CONSENT.test(node.prop)) continue;
          const property = node.prop.startsWith('--') ? node.prop : node.prop.toLowerCase();
          applied.push({ selector, property, value: node.value, matches });
        }
      }
    });
  }
  const variables = new Map(
    applied.filter(({ property }) => property.startsWith('--')).map((rule) => [rule.property, rule.value]),
  );
  const filled = (value: string): string => {
    let text = value;
    for (let depth = 0; depth < DEEPEST_VARIABLE && text.includes('var(') && text.length <= LONGEST_VALUE; depth++) {
      text = text.replace(
        /var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)/g,
        (_, name: string, fallback = '') => variables.get(name) ?? fallback,
      );
    }
    return text.slice(0, LONGEST_VALUE).trim();
  };
  return applied.map((rule) => ({ ...rule, value: filled(rule.value) }));
}
