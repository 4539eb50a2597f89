namespace Parley.Tests.AppHost;

/// <summary>Tests that start the whole of Parley. Each start wants the machine to itself.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class AppHostCollection : ICollectionFixture<QuietMachine>;

/// <summary>This collection runs after all others, whose leftover jobs would still be taking the cores.</summary>
public sealed class QuietMachine : IAsyncLifetime
{
    public async ValueTask InitializeAsync() => await Stack.StopSharedAsync();

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
