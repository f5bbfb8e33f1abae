// A project's colour, made into the page's. Buttons keep it if they can, and text takes a shade that can be read.

type Hsl = [hue: number, saturation: number, lightness: number];

/** What WCAG asks of text, with room for rounding. */
const READABLE = 4.6;
const [WHITE, BLACK]: [Hsl, Hsl] = [
  [0, 0, 1],
  [0, 0, 0],
];
/** Of the surfaces in `base.css`, the one of each scheme that text contrasts least with. */
const [LIGHT_SURFACE, DARK_SURFACE]: [Hsl, Hsl] = [
  [0, 0, 0.95],
  [0, 0, 0.16],
];

function hslOf(hex: string): Hsl {
  const [red = 0, green = 0, blue = 0] = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);
  const [most, least] = [Math.max(red, green, blue), Math.min(red, green, blue)];
  const [range, lightness] = [most - least, (most + least) / 2];
  if (range === 0) return [0, 0, lightness];
  const sixths =
    most === red
      ? (green - blue) / range
      : most === green
        ? 2 + (blue - red) / range
        : 4 + (red - green) / range;
  return [(sixths * 60 + 360) % 360, range / (1 - Math.abs(2 * lightness - 1)), lightness];
}

const rgbOf = ([hue, saturation, lightness]: Hsl): number[] =>
  [0, 8, 4].map((offset) => {
    const turn = (offset + hue / 30) % 12;
    const reach = saturation * Math.min(lightness, 1 - lightness);
    return Math.round(255 * (lightness - reach * Math.max(-1, Math.min(turn - 3, 9 - turn, 1))));
  });

/** WCAG's relative luminance, of channels from 0 to 255. */
export function luminance(rgb: ArrayLike<number>): number {
  const linear = (channel = 0) =>
    channel <= 10 ? channel / 3294.6 : ((channel / 255 + 0.055) / 1.055) ** 2.4;
  return 0.2126 * linear(rgb[0]) + 0.7152 * linear(rgb[1]) + 0.0722 * linear(rgb[2]);
}

function contrast(left: Hsl, right: Hsl): number {
  const ratio = (luminance(rgbOf(left)) + 0.05) / (luminance(rgbOf(right)) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

const lighter = ([hue, saturation, lightness]: Hsl, by: number): Hsl => [
  hue,
  saturation,
  Math.max(0, Math.min(1, lightness + by)),
];

/** The colours of one scheme, by the names of their CSS variables. */
function palette(hex: string, isDark: boolean): Record<string, number[]> {
  const given = hslOf(hex);
  const [hue, saturation, lightness] = given;
  const surface = isDark ? DARK_SURFACE : LIGHT_SURFACE;
  const isGrey = saturation * Math.min(lightness, 1 - lightness) < 0.04;
  const wash = (level: number): Hsl => [hue, isGrey ? 0 : Math.min(saturation, isDark ? 0.4 : 0.75), level];
  const apart = (colour: Hsl, least: number, from: Hsl[]): Hsl =>
    from.every((it) => contrast(colour, it) >= least)
      ? colour
      : apart(lighter(colour, isDark ? 0.01 : -0.01), least, from);

  // Black in the dark, or white in the light, is turned round. As a grey it would look switched off.
  const base = isGrey && contrast(given, surface) < 3 ? wash(isDark ? 0.94 : 0.12) : given;
  const accent = isDark ? apart(base, 2.4, [surface]) : base;
  const label = contrast(accent, WHITE) >= 4.5 ? WHITE : BLACK;
  const tint = wash(isDark ? 0.17 : 0.93);
  const colours = {
    accent,
    "accent-hover": lighter(accent, label === WHITE ? -0.05 : 0.05),
    "accent-edge": isDark ? accent : apart(accent, 1.35, [surface]),
    "on-accent": label,
    ink: apart(base, READABLE, [surface, tint]),
    tint,
    glow: wash(isDark ? 0.14 : 0.89),
  };
  return Object.fromEntries(Object.entries(colours).map(([name, colour]) => [name, rgbOf(colour)]));
}

/** Through the style object, since the content security policy allows no style sheet but the site's. */
export function applyAccent(hex: string | undefined): void {
  if (!hex || !/^#[\da-f]{6}$/i.test(hex)) return;
  for (const scheme of ["light", "dark"]) {
    for (const [name, rgb] of Object.entries(palette(hex, scheme === "dark"))) {
      document.documentElement.style.setProperty(`--${scheme}-${name}`, `rgb(${rgb.join()})`);
    }
  }
}
