namespace Parley.Tools.Limits;

internal sealed record CallLimits(int? PerMinute = null, int? PerDay = null, int? PerRun = null);
