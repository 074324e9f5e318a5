// Compares two API lists. Signatures may grow, so the old list's text need not stand in the new one. Its facts must:
// every export, member, way to call a function and literal of a union. A type may not gain a required option.
import { parseSync } from 'vite';

const isOptional = (parameter) => parameter.optional || parameter.type === 'RestElement';

/** One fact for each number of arguments that a call may have. */
function calls(name, signature) {
  const params = signature.params.filter((parameter) => parameter.name !== 'this');
  const least = params.filter((parameter) => !isOptional(parameter)).length;
  const most = params.at(-1)?.type === 'RestElement' ? 9 : params.length;
  return Array.from({ length: most - least + 1 }, (_, i) => `${name} with ${least + i} arguments`);
}

function factsOfType(name, node, declared, inherited = false) {
  if (!node) return [];
  const named = node.typeName?.name ?? (node.type === 'TSInterfaceHeritage' && node.expression.name);
  if (named)
    return inherited
      ? []
      : (declared.get(named) ?? []).flatMap((other) =>
          factsOfType(name, other, declared, other.type === 'TSTypeAliasDeclaration'),
        );
  if (node.type === 'TSUnionType')
    return node.types.flatMap(({ literal }) => (literal ? `${name} may be ${literal.raw}` : []));
  if (node.type === 'TSDeclareFunction') return calls(name, node);
  const inner = [
    ...(node.types ?? []),
    ...(node.extends ?? []),
    node.type === 'TSTypeAliasDeclaration' && node.typeAnnotation,
  ];
  const members = (node.body?.body ?? node.members ?? []).flatMap((member) => {
    const own = `${name}.${member.key?.name}`;
    const method = member.value?.params ? member.value : member.params && member;
    if (!member.key?.name || member.kind === 'constructor') return [];
    return [own, ...(method ? calls(own, method) : [`${own} is ${member.optional ? 'optional' : 'required'}`])];
  });
  return [...members, ...inner.flatMap((type) => factsOfType(name, type, declared, inherited))];
}

function factsOf(list) {
  const sections = list
    .split(/^## /m)
    .slice(1)
    .map((section) => {
      const [entry] = section.split('\n', 1);
      const { body } = parseSync('api.d.ts', section.slice(entry.length)).program;
      if (body.length === 0) throw new Error(`The list of ${entry} cannot be parsed.`);
      return { entry, nodes: body.map((node) => [(node.declarations?.[0] ?? node).id.name, node]) };
    });
  const declared = new Map();
  for (const [name, node] of sections.flatMap(({ nodes }) => nodes))
    declared.set(name, [...(declared.get(name) ?? []), node]);
  return new Set(
    sections.flatMap(({ entry, nodes }) =>
      nodes.flatMap(([name, node]) => [name, ...factsOfType(name, node, declared)].map((fact) => `${entry}: ${fact}`)),
    ),
  );
}

/** What would stop a program that was written against `released`, one line for each. */
export function apiBreaks(released, current) {
  const [before, now] = [factsOf(released), factsOf(current)];
  const lost = [...before].filter((fact) => !now.has(fact) && !fact.endsWith('is required'));
  const demanded = [...now].filter((fact) => {
    const owner = /^(.*Options)\.\w+ is required$/.exec(fact)?.[1];
    return owner && before.has(owner) && !before.has(fact);
  });
  return [...lost.map((fact) => `lost: ${fact}`), ...demanded.map((fact) => `new: ${fact}`)];
}
