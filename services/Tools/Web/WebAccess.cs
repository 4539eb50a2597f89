namespace Parley.Tools.Web;

/// <summary>Where a web tool may go.</summary>
internal sealed record WebAccess;
