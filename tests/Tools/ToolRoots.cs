namespace Parley.Tests.Tools;

/// <summary>Opens folders to the shared stack's tools: one for each tenant, and one that holds Parley's data.</summary>
public sealed class ToolRoots : ISharedSettings
{
    private static readonly string Top = NewFolder();

    /// <summary>A root of every tenant, as a careless operator might set it.</summary>
    public static string AroundData => Directory.CreateDirectory(Path.Combine(Top, "home")).FullName;

    /// <summary>What the services take for Parley's own data folder.</summary>
    public static string Data => Directory.CreateDirectory(Path.Combine(AroundData, "parley")).FullName;

    public IEnumerable<(string Name, string Value)> Settings =>
    [
        ("PARLEY_TOOL_ROOTS", $"{Top}/tenants/{{tenant}},{Top}/tenants/{{tenant}}/../../home"),
        ("PARLEY_DATA", Data),
    ];

    public static string Of(string tenant) => Directory.CreateDirectory(Path.Combine(Top, "tenants", tenant)).FullName;

    private static string NewFolder()
    {
        var folder = Directory.CreateTempSubdirectory("parley-tool-roots-").FullName;
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Directory.Delete(folder, recursive: true);
        return folder;
    }
}
