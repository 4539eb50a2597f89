namespace Parley.Tools.OpenApi;

/// <summary>One operation of an API description.</summary>
internal sealed record Operation;
