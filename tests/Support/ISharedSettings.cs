namespace Parley.Tests.Support;

/// <summary>An operator's settings that some tests need in the shared stack, which saves starting another.</summary>
public interface ISharedSettings
{
    IEnumerable<(string Name, string Value)> Settings { get; }

    static IEnumerable<KeyValuePair<string, string>> All() =>
        from type in typeof(ISharedSettings).Assembly.GetTypes()
        where type.IsClass && type.IsAssignableTo(typeof(ISharedSettings))
        from setting in ((ISharedSettings)Activator.CreateInstance(type)!).Settings
        select KeyValuePair.Create(setting.Name, setting.Value);
}
