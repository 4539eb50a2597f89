using Parley.AppHost;
using Parley.AppHost.Stores;
using Parley.AppHost.Supervision;
using Parley.AppHost.Wiring;

var time = TimeProvider.System;
using var stop = new StopSignal(time);
try
{
    var settings = StartSettings.Read(Environment.GetEnvironmentVariable);
    if (Deployment.IsAskedFor(args))
    {
        await Deployment.PublishAsync(args, settings, stop.Token);
        return Environment.ExitCode;
    }

    using var folder = await DataFolder.OpenAsync(settings.DataFolder, time, stop.Token);
    var children = new ChildProcesses(folder.PathOf("processes"), time);
    await children.EndAllAsync();

    var gateway = await GatewayPorts.ClaimAsync(settings, time, stop.Token);
    var keys = Keys.Load(settings, folder);
    await using var stores = await StoreSet.StartAsync(settings, folder, time, stop.Token);

    var dashboard = new Dashboard();
    var builder = AspireHost.CreateBuilder(args, folder, dashboard);
    var replicas = builder.AddParley(gateway, settings.Replicas, stores, keys, folder);
    builder.AddQdrant(settings, folder, replicas);

    await using var supervisor = new Supervisor(builder.Build(), replicas, children, time);
    await supervisor.StartAsync(stop.Token);
    await Banner.PrintAsync(gateway, dashboard, keys, folder, stop.Token);
    await Task.Delay(Timeout.InfiniteTimeSpan, time, stop.Token);
}
catch (Exception exception) when (exception is OperationCanceledException or StartException && stop.IsRequested)
{
    // Ctrl+C also reaches whichever program a start was running, so that one's failure is part of the stop.
}
catch (StartException exception)
{
    await Console.Error.WriteLineAsync(exception.Message);
    return 1;
}

return 0;
