// The marks as SVG paths of radius about 1, for the plots and the text alike.

/** @type {Record<string, string>} */
export const SHAPES = {
  circle: "M-.9 0a.9.9 0 1 0 1.8 0a.9.9 0 1 0-1.8 0z",
  diamond: "M0-1.15L1.15 0 0 1.15-1.15 0z",
  triangle: "M0-1.2L1.15.85H-1.15z",
  inverted_triangle: "M0 1.2L1.15-.85H-1.15z",
  square: "M-.8-.8H.8V.8H-.8z",
  hex: "M-1.1 0L-.55-.95H.55L1.1 0 .55.95H-.55z",
  plus: "M-.35-1.1h.7v.75h.75v.7H.35v.75h-.7V.35h-.75v-.7h.75z",
  star: "M0-1.4L.38-.52 1.33-.43.62.2.82 1.13 0 .65-.82 1.13-.62.2-1.33-.43-.38-.52z",
};
