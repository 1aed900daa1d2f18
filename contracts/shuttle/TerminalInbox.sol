// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {
    ILayerZeroEndpointV2,
    Origin
} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/ILayerZeroEndpointV2.sol";
import {ILayerZeroReceiver} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/ILayerZeroReceiver.sol";
import {Context} from "@openzeppelin/contracts/utils/Context.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Peers} from "../bridges/Peers.sol";
import {Accounts} from "./Accounts.sol";
import {Attempt} from "./Attempt.sol";
import {Shuttle} from "./Shuttle.sol";
import {ShuttleArrivals} from "./ShuttleArrivals.sol";
import {Message, MessageKind, ShuttleState} from "./Types.sol";
import {Vault} from "./Vault.sol";
import {VaultFactory} from "./VaultFactory.sol";

/// @notice The half of ShuttleTerminal that carries out what other chains' terminals send.
/// @dev A message that came too early or with too little gas reverts, and waits in LayerZero for anyone to retry it.
/// Any other failure uses it up, so that nobody can run it later at a moment of their choosing.
abstract contract TerminalInbox is ILayerZeroReceiver, Context, Peers {
    enum RemoteControl {
        Default,
        Allowed,
        Refused
    }

    uint256 private constant MAX_CALL_GAS = 8_000_000;

    ILayerZeroEndpointV2 public immutable endpoint;
    ShuttleArrivals public immutable arrivals;
    VaultFactory public immutable vaultFactory;

    mapping(address account => mapping(uint16 srcChainId => RemoteControl)) public remoteControlOf;

    event RemoteControlSet(address indexed account, uint16 indexed srcChainId, RemoteControl choice);
    /// @param success For SendNative, whether the vault call ran, if there was one. The money does not depend on it.
    /// @param reason The start of the revert data.
    event MessageDelivered(
        bytes32 indexed messageId,
        uint16 indexed srcChainId,
        address indexed sender,
        MessageKind kind,
        bool success,
        bytes reason
    );
    event VaultCallFailure(bytes32 indexed messageId, address indexed vault, bytes data, bytes reason);
    /// @notice The NFT was minted but its rewards were not paid. They stay with it.
    event MintClaimFailure(bytes32 indexed messageId, address indexed shuttle, uint256 tokenId, bytes reason);

    error OnlyEndpoint(address caller);
    error UnexpectedValue();
    error ShuttleNotReady(address shuttle, ShuttleState state);
    error TargetBusy(address target);
    error NotAShuttle(address account);
    error RemoteControlNotAllowed(address account, uint16 srcChainId);
    error NotVaultOwner(address account);
    error NotAVaultFunction(bytes4 selector);

    constructor(address forwarder, ILayerZeroEndpointV2 endpoint_, ShuttleArrivals arrivals_) {
        endpoint = endpoint_;
        arrivals = arrivals_;
        vaultFactory = new VaultFactory(forwarder);
    }

    /// @notice Says whether the caller's address on that chain may use the caller's NFTs and vault on this one.
    function setRemoteControl(uint16 srcChainId, RemoteControl choice) external {
        remoteControlOf[_msgSender()][srcChainId] = choice;
        emit RemoteControlSet(_msgSender(), srcChainId, choice);
    }

    /// @inheritdoc ILayerZeroReceiver
    function lzReceive(Origin calldata origin, bytes32 guid, bytes calldata encoded, address, bytes calldata)
        external
        payable
    {
        if (msg.sender != address(endpoint)) revert OnlyEndpoint(msg.sender);
        if (!_isPeer(origin.srcEid, origin.sender)) revert NotPeer(origin.srcEid, origin.sender);
        if (msg.value != 0) revert UnexpectedValue();

        _deliver(guid, uint16(origin.srcEid), abi.decode(encoded, (Message)));
    }

    /// @inheritdoc ILayerZeroReceiver
    function allowInitializePath(Origin calldata origin) external view returns (bool) {
        return _isPeer(origin.srcEid, origin.sender);
    }

    /// @notice Zero tells LayerZero that messages may run in any order.
    function nextNonce(uint32, bytes32) external pure returns (uint64) {
        return 0;
    }

    function _deliver(bytes32 messageId, uint16 srcChainId, Message memory message) private {
        bool success;
        bytes memory reason;
        if (message.kind == MessageKind.SendNative) (success, reason) = _callVault(messageId, srcChainId, message);
        else if (message.kind <= MessageKind.Withdraw) (success, reason) = _useTicket(messageId, srcChainId, message);
        else (success, reason) = _useNft(srcChainId, message);

        emit MessageDelivered(messageId, srcChainId, message.sender, message.kind, success, reason);
    }

    function _useTicket(bytes32 messageId, uint16 srcChainId, Message memory message)
        private
        returns (bool, bytes memory)
    {
        address shuttle = arrivals.shuttleOf(srcChainId, message.id, message.operator);
        ShuttleState state = arrivals.isShuttle(shuttle) ? Shuttle(shuttle).state() : ShuttleState.None;
        if (state < ShuttleState.Deposited) revert ShuttleNotReady(shuttle, state);

        if (message.kind == MessageKind.Mint) return _mint(messageId, shuttle, message);
        return _try(shuttle, abi.encodeCall(Shuttle.withdrawFor, (message.sender, message.shares, message.payout)));
    }

    /// @dev The claim is a call of its own, so that a broken reward cannot keep a passenger from their NFT.
    function _mint(bytes32 messageId, address shuttle, Message memory message)
        private
        returns (bool success, bytes memory reason)
    {
        address to = message.payout.to;
        (success, reason) = _try(shuttle, abi.encodeCall(Shuttle.mintFor, (message.sender, message.shares, to)));
        if (!success) return (false, reason);

        uint256 tokenId = Shuttle(shuttle).mintedCount();
        (success, reason) = _try(shuttle, abi.encodeCall(Shuttle.claimFor, (to, tokenId, message.payout)));
        if (!success) emit MintClaimFailure(messageId, shuttle, tokenId, reason);
        return (true, "");
    }

    function _useNft(uint16 srcChainId, Message memory message) private returns (bool, bytes memory) {
        address shuttle = message.shuttle;
        if (!arrivals.isShuttle(shuttle)) return (false, abi.encodeWithSelector(NotAShuttle.selector, shuttle));
        if (!_mayControl(message.sender, srcChainId, Shuttle(shuttle).landedAt())) {
            return (false, abi.encodeWithSelector(RemoteControlNotAllowed.selector, message.sender, srcChainId));
        }

        if (message.kind == MessageKind.Redeem) {
            return _try(shuttle, abi.encodeCall(Shuttle.redeemFor, (message.sender, message.tokenId, message.payout)));
        }
        return _try(shuttle, abi.encodeCall(Shuttle.claimFor, (message.sender, message.tokenId, message.payout)));
    }

    /// @dev The native tokens are no concern of this call: LayerZero's executor pays them out beforehand.
    function _callVault(bytes32 messageId, uint16 srcChainId, Message memory message)
        private
        returns (bool success, bytes memory reason)
    {
        if (!message.payout.useVault) return (true, "");
        address vault = vaultFactory.ensureVault(message.payout.to);
        bytes memory data = message.payout.args;
        if (data.length == 0) return (true, "");

        reason = _objectionToVaultCall(Vault(payable(vault)), srcChainId, message.sender, bytes4(data));
        if (reason.length == 0) (success, reason) = _try(vault, data);
        if (!success) emit VaultCallFailure(messageId, vault, data, reason);
    }

    function _try(address target, bytes memory data) private returns (bool success, bytes memory reason) {
        (success, reason) = Attempt.run(target, data, MAX_CALL_GAS);
        // Anyone may deliver a message, also from inside a call of their own to the same shuttle, to make it fail.
        if (bytes4(reason) == ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector) revert TargetBusy(target);
    }

    /// @dev Every vault obeys this contract, so these checks are all that keeps a stranger from emptying one.
    function _objectionToVaultCall(Vault vault, uint16 srcChainId, address sender, bytes4 selector)
        private
        view
        returns (bytes memory)
    {
        if (sender != vault.owner()) return abi.encodeWithSelector(NotVaultOwner.selector, sender);
        if (!_mayControl(sender, srcChainId, vault.createdAt())) {
            return abi.encodeWithSelector(RemoteControlNotAllowed.selector, sender, srcChainId);
        }
        if (
            selector != Vault.transferNativeAndCall.selector && selector != Vault.transferERC20AndCall.selector
                && selector != Vault.approveERC20AndCall.selector
        ) return abi.encodeWithSelector(NotAVaultFunction.selector, selector);
        return "";
    }

    /// @dev Two cases need the account's own consent. A contract's address may belong to somebody else on the other
    /// chain. And a peer can name any sender, so the owner must not gain power over an existing shuttle or vault
    /// by adding one.
    /// @param since When the shuttle landed, or the vault was created.
    function _mayControl(address account, uint16 srcChainId, uint256 since) private view returns (bool) {
        RemoteControl choice = remoteControlOf[account][srcChainId];
        if (choice != RemoteControl.Default) return choice == RemoteControl.Allowed;
        return !Accounts.isContract(account) && _peers[srcChainId].setAt <= since;
    }
}
