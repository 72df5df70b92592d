export const fittingFlags = {};
