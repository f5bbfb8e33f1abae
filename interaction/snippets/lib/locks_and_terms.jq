# From the ABI and the words FIRST THRESHOLD LOCK... TERM... to mxpy's --arguments-file.
# Numbers stay text, which mxpy reads exactly, and jq would round.

def fail($why): "error: \($why)\n" | halt_error(1);

def number:
  if test("^[0-9]+$") then . else fail("'\(.)' is not a whole number; amounts are in base units") end;

def share:
  if test("^[01]([.][0-9]{1,18})?$")
  then {units: sub("[.]"; ""), decimals: (split(".")[1] // "" | length)}
  else fail("the upfront share '\(.)' is not from 0 to 1 with at most 18 decimals") end;

def lock($schemes):
  split(":") as [$scheme]
  | (split(":")[1:] | map(ltrimstr("0x"))) as $parts
  | ($parts | join("")) as $key
  | if $schemes | index([$scheme]) | not
    then fail("a lock is SCHEME:KEY, and the schemes are \($schemes | join(", "))")
    elif $parts == [] or any($parts[]; test("^([0-9a-fA-F]{2})+$") | not)
    then fail("a key must be whole bytes of hex, or a bech32 address")
    elif $scheme == "Verifier" and ($key | test("^0{16}.{50}") | not)
    then fail("write the lock as Verifier:ADDRESS:KEY, with the address of a verifier contract")
    else [$scheme, {hex: $key}] end;

def term:
  {
    Manager: "ADDRESS",
    StartsAt: "TIME",
    Vesting: "UPFRONT,START,CLIFF,END,STEP",
    RateLimit: "ALLOWANCE,WINDOW,DELAY"
  } as $forms
  | capture("^(?<name>[^=]*)=(?<values>.*)") as {$name, $values}
  | ($forms[$name] // fail("'\($name)' is not a term; the terms are \($forms | keys | join(", "))")) as $form
  | $values | split(",")
  | if length != ($form | split(",") | length) then fail("write the term as \($name)=\($form)")
    elif $name == "Manager" then .[0]
    elif $name == "StartsAt" then .[0] | number
    elif $name == "Vesting" then [(.[0] | share), (.[1:][] | number)]
    else map(number) end
  | {__name__: $name, "0": .};

[.types.Scheme.variants[].name] as $schemes
| $ARGS.positional
| .[:2] + [
    [.[2:][] | select(contains("=") | not) | lock($schemes)],
    [.[2:][] | select(contains("=")) | term]
  ]
