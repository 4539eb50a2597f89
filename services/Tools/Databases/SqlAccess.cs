namespace Parley.Tools.Databases;

/// <summary>What a <c>sql</c> tool may read.</summary>
internal sealed record SqlAccess;
