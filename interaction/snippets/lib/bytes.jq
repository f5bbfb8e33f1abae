# Bytes as lists of numbers. jq's own @base64d is for text, and spoils anything else.

def bytes_of_letters($alphabet; $bits_in_a_letter):
  [split("")[] as $letter | ($alphabet | index($letter) // empty) as $value
    | range($bits_in_a_letter - 1; -1; -1) | ($value / pow(2; .) | floor) % 2]
  | [range(0; length - 7; 8) as $start | reduce .[$start:$start + 8][] as $bit (0; . * 2 + $bit)];

def bytes_of_base64: bytes_of_letters("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"; 6);

# It skips the checksum, so it is for addresses that mxpy or a node gave.
def key_of_address: .[4:56] | bytes_of_letters("qpzry9x8gf2tvdw0s3jn54khce6mua7l"; 5);

def hex: map((. / 16 | floor), . % 16 | "0123456789abcdef"[.:. + 1]) | join("");

# Of a key, among three shards.
def shard:
  if .[:10] == [0, 0, 0, 0, 0, 0, 0, 0, 0, 1] then "metachain"
  elif .[-1] % 4 == 3 then 1
  else .[-1] % 4 end;
