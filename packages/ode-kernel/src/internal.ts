// For the other @deep-euler packages only. Anything here may change in any release.

export {};
