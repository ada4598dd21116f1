// Writes the types that a module exports out in full, so that their declaration imports nothing.
import ts from 'typescript';

const { TypeFlags, SymbolFlags } = ts;
const OPTIONS = { strict: true, module: ts.ModuleKind.Node20, target: ts.ScriptTarget.ES2023, types: [] };

export function writtenOut(file) {
  const program = ts.createProgram([file], OPTIONS);
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const names = new Map(exported.map((symbol) => [checker.getDeclaredTypeOfSymbol(symbol), symbol.name]));

  const commentOf = (symbol) => {
    const text = ts.displayPartsToString(symbol.getDocumentationComment(checker));
    return text && `/** ${text} */\n`;
  };
  const nameOrText = (type) => names.get(type) ?? textOf(type);

  function fieldsOf(type) {
    const named = type.getProperties().map((field) => {
      const mark = field.flags & SymbolFlags.Optional ? '?' : '';
      return `${commentOf(field)}${JSON.stringify(field.name)}${mark}: ${nameOrText(checker.getTypeOfSymbol(field))};`;
    });
    const indexed = checker
      .getIndexInfosOfType(type)
      .map(({ keyType, type: value }) => `[key: ${textOf(keyType)}]: ${nameOrText(value)};`);
    return `{\n${[...named, ...indexed].join('\n')}\n}`;
  }

  function textOf(type) {
    if (type.flags & TypeFlags.Any) throw new Error(`${file} has a type that could not be worked out.`);
    if (type.isUnion()) return type.types.map(nameOrText).join(' | ').replace('false | true', 'boolean');
    if (!(type.flags & (TypeFlags.Object | TypeFlags.Intersection))) return checker.typeToString(type);
    if (type.getCallSignatures().length > 0) throw new Error(`${file} has a function's type, which is not data.`);
    if (checker.isTupleType(type)) {
      return `${type.target.readonly ? 'readonly ' : ''}[${checker.getTypeArguments(type).map(nameOrText).join(', ')}]`;
    }
    return checker.isArrayType(type) ? `(${nameOrText(checker.getTypeArguments(type)[0])})[]` : fieldsOf(type);
  }

  return exported
    .map((symbol) => `export type ${symbol.name} = ${textOf(checker.getDeclaredTypeOfSymbol(symbol))};\n`)
    .join('\n');
}
