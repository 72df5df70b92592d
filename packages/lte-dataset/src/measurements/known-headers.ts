import { bareName } from "../table/column-names.js";

/** Headers that stand for the time when none is called t. A later list counts only if the earlier ones fit nothing. */
export const timeHeaders = [
  ["time"],
  ["timestamp", "datetime", "date", "times", "year", "years", "day", "days", "hour", "hours", "minutes", "seconds"],
] as const;

const trajectoryHeader =
  /^(?:id|subj\w*|patient|animal|trial|run|group|series|traj\w*|exp\w*|batch|site|well|rep\w*|\w+[_ ]id)$/;
/** As NONMEM, Monolix, nlmixr, CDISC and PEtab call it. */
const quantityHeader =
  /^(?:dvid|ytype|cmt|endpoint|analyte|variable|quantity|paramcd|obs(?:ervation|ervable)?[_ ]?id)$/;

/** Whether a column of this name usually says which trajectory a row belongs to. */
export function namesTrajectory(heading: string): boolean {
  return trajectoryHeader.test(bareName(heading)) && !namesQuantity(heading);
}

/** Whether a column of this name usually says which quantity a row holds. */
export function namesQuantity(heading: string): boolean {
  return quantityHeader.test(bareName(heading));
}

export function namesReplicate(heading: string): boolean {
  return /^rep(?:l\w*|eat|etition)?(?:[_ ]\w+)?$/.test(bareName(heading));
}
