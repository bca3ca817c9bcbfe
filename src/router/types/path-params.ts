// A type-level parser of path patterns, which follows path-to-regexp's rules for parameter names.
// It also parses Express 4's `:name?`, `:name(regexp)` and bare `*`. Those are invalid in Express
// 5's syntax, so one parser serves both.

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

type ParamProperty<Name extends string, Value, Groups> = Groups extends []
  ? { [Key in Name]: Value }
  : { [Key in Name]?: Value }

/** Collects the parameters of `Text` in `Found`. `Groups` has an element for each open `{`. */
type Parse<Text, Groups extends unknown[], Found> = Text extends `${infer First}${infer Rest}`
  ? First extends ':' | '*'
    ? SplitName<Rest> extends [infer Name extends string, infer After]
      ? Name extends ''
        ? Parse<After, Groups, Found>
        : After extends `${'(' | '?' | '*?'}${string}`
          ? ParseSuffix<Name, After, Found>
          : Parse<
              After,
              Groups,
              Found & ParamProperty<Name, First extends '*' ? string[] : string, Groups>
            >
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
      Found & ParamProperty<Name, string, Text extends `${'?' | '*?'}${string}` ? [Text] : []>
    >

/**
 * The type of `req.params` for a path: `'/a/:x{/:y}/*z'` becomes
 * `{ x: string; y?: string; z: string[] }`. Any name is allowed if the path is a RegExp, an array,
 * or a string that isn't a literal type.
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
