import "./vectors.mjs";
import "./encodings.mjs";
import "./values.mjs";
import "./faults.mjs";
import "./outcomes.mjs";
