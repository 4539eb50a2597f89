using System.Text.Json;
using System.Text.Json.Nodes;

namespace Parley.Tests.Tools.Files;

public abstract class FolderTest : ToolTest
{
    /// <summary>Below the tenant's root, so that there is room beside it.</summary>
    protected string Folder => Directory.CreateDirectory(Path.Combine(ToolRoots.Of(Api.Tenant), "open")).FullName;

    protected string Write(string name, string text)
    {
        var path = Path.GetFullPath(Path.Combine(Folder, name));
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        return path;
    }

    protected void Link(string name, string target) => File.CreateSymbolicLink(Path.Combine(Folder, name), target);

    protected Task<JsonNode> CallAsync(object arguments) => InvokeAsync(JsonSerializer.Serialize(arguments));
}
