namespace Parley.Tools.Files;

/// <summary>What a file tool may read.</summary>
internal sealed record FolderAccess;
