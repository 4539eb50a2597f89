namespace Parley.Tests.AppHost;

/// <summary>Tests that start the whole of Parley. Each start wants the machine to itself.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class AppHostCollection;
