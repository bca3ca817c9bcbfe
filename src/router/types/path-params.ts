// A parser of path patterns in the type system, which follows path-to-regexp's rules for names.
// It also reads Express 4's `:name?`, `:name(limit)` and bare `*`, which no other path may have.

type Characters<Text extends string, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Characters<Rest, Found | First>
  : Found

type NameEnd = Characters<'/.-{}:*\\ ,;=@&~%|^#\'"<>`()?+[]'>

/** Splits a pattern that begins with a name into the name and what follows. */
type SplitName<Text extends string> = Text extends `"${infer Name}"${infer Rest}`
  ? [Name, Rest]
  : SplitBareName<Text, ''>

type SplitBareName<
  Text extends string,
  Name extends string,
> = Text extends `${infer First}${infer Rest}`
  ? First extends NameEnd
    ? [Name, Text]
    : SplitBareName<Rest, `${Name}${First}`>
  : [Name, '']

type Field<Name extends string, Value, Groups> = Groups extends []
  ? { [Key in Name]: Value }
  : { [Key in Name]?: Value }

/** `Groups` has a member for each optional group that is open. */
type Parse<Text, Groups extends unknown[], Found> = Text extends `${infer First}${infer Rest}`
  ? First extends ':' | '*'
    ? SplitName<Rest> extends [infer Name extends string, infer After]
      ? Name extends ''
        ? Parse<After, Groups, Found>
        : After extends `${'(' | '?' | '*?'}${string}`
          ? ParseSuffix<Name, After, Found>
          : Parse<After, Groups, Found & Field<Name, First extends '*' ? string[] : string, Groups>>
      : never
    : First extends '{'
      ? Parse<Rest, [...Groups, First], Found>
      : First extends '}'
        ? Parse<Rest, Groups extends [...infer Outer, unknown] ? Outer : [], Found>
        : First extends '\\'
          ? Parse<Rest extends `${string}${infer After}` ? After : '', Groups, Found>
          : Parse<Rest, Groups, Found>
  : { [Key in keyof Found]: Found[Key] }

type ParseSuffix<Name extends string, Text, Found> = Text extends `(${string})${infer Rest}`
  ? ParseSuffix<Name, Rest, Found>
  : Parse<
      Text,
      [],
      Found & Field<Name, string, Text extends `${'?' | '*?'}${string}` ? [Text] : []>
    >

/**
 * The parameters of a path: `'/a/:x{/:y}/*z'` gives `{ x: string; y?: string; z: string[] }`.
 * Any name may be read where the path is a RegExp, an array or no literal.
 */
export type PathParams<Path> = Path extends RegExp
  ? Record<string, string>
  : Path extends string
    ? string extends Path
      ? Record<string, string>
      : Path extends `${'/' | '{' | '*' | '^'}${string}`
        ? Parse<Path, [], {}>
        : {}
    : Record<string, string>
